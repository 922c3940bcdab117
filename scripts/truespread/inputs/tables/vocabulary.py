"""What people call the columns of a table. Names are compared as `key` spells them."""

from truespread.core.variables import KNOWN
from truespread.inputs.tables.names import words_of


def key(name: str) -> str:
    return "_".join(words_of(name))


def _keys(names: str) -> tuple[str, ...]:
    return tuple(map(key, names.split()))


# These are taken at their word. The names below them count only over cells that fit.
DATE = ("date", "datetime", "valid_time", "timestamp", "yearmonth", "year_month", "yyyymm", "time", "datum", "fecha")
PARTS = (("year", "yr", "yyyy"), ("month", "mon", "mo", "mm"), ("day", "dy", "dd"), ("hour", "hr", "hh"))
SITE = ("site", "station", "region", "site_id", "station_id", "id", "location", "station_name", "name")
INCIDENTAL = ("elevation", "height", "height_m", "altitude", "index", "unnamed: 0")

YEAR = _keys(
    "year yr yy yyyy jahr jjjj année an aaaa año anio ano anno jaar år aar vuosi rok év год рік έτος yıl godina leto"
)
MONTH = _keys(
    "month mon mo mm monat mois mes mese maand månad måned kuukausi kk miesiąc měsíc mesiac hónap месяц місяць μήνας"
    " ay mjesec mesec luna"
)
DAY = _keys("day dy dd tag tt jour jj día giorno dag päivä pv dzień den nap день ημέρα gün dan zi")
HOUR = _keys("hour hr hh stunde heure hora ora uur timme tunti godzina hodina час saat")
MINUTE = _keys("minute minutes min minuto minuut minut")
CLOCK = _keys("zeit uhrzeit tijd tid klo aika czas čas время")
OTHER_TIMES = _keys("doy day_of_year julian_day week woche season quarter decimal_date decimal_year decimal")

WIDE_AREA = _keys("region country state province county district basin catchment land bundesland pays país zone area")
PLACE = (
    *_keys(
        "site station stations stn sta stat location loc locality place point city town village municipality airport"
        " gauge gage buoy wmo wban usaf icao ghcn coop stid staid stnid staname stationid stationname siteid sitename"
        " ort standort messort stadt stationsname stationsnummer messstelle pegel poste ville commune lieu estación"
        " indicativo ciudad lugar municipio stazione città località comune estação cidade plaats stad locatie stasjon"
        " sted asema stacja miasto stanice станция город"
    ),
    *WIDE_AREA,
)
IDENTIFIER = _keys("id name code no nr num number identifier nom nombre nome naam navn namn código numéro")
ROW_NUMBER = _keys("x v unnamed level row rows rowid rownames record idx i n no nr num number lfd seq fid objectid")
NO_SITE = _keys(  # words in the names of columns that may change in the course of one site's record
    "source quelle scenario experiment exp run member model version dataset product period phase status type kind"
    " method instrument sensor observer remark remarks comment comments note notes bemerkung attributes cd unit units"
    " file season weekday"
)

ELEMENT = _keys(
    "element elem variable var variable_id variable_name parameter param parameter_name datatype data_type quantity"
    " measure metric indicator messgröße größe elemento paramètre parámetro"
)
UNITS = _keys("unit units einheit unité unidad")
VALUE = _keys("value anomaly anomalies anom wert messwert valeur valor valore waarde anomalie")

EXTREMES = {"tasmax": _keys("max maximum highest"), "tasmin": _keys("min minimum lowest")}
_TEMPERATURE = _keys("t tas temp temperature temperatur temperatura lufttemperatur tavg tave tmk")
_RAIN = _keys("prcp prec precip precipitation ppt rsk rain rainfall niederschlag précipitations precipitación")
_PLAIN = _keys("mean avg average mittel total sum amount air daily monthly 2 m mm c k f deg degc")
_NAMES = {
    **{key(name): known.name for known in KNOWN.values() for name in (known.name, *known.aliases, known.long_name)},
    **dict.fromkeys(_keys("txk maxt maxtemp tempmax"), "tasmax"),
    **dict.fromkeys(_keys("tnk mint mintemp tempmin"), "tasmin"),
}


def variable_meant(name: str) -> str | None:
    """The known variable that a name such as TMAX, temp_max or "Mean air temperature" stands for."""
    if key(name) in _NAMES:
        return _NAMES[key(name)]
    words = set(words_of(name)) - set(_PLAIN)
    for variable, extremes in EXTREMES.items():
        if words & set(_TEMPERATURE) and words & set(extremes):
            return variable
    if len(words) != 1:
        return None
    [word] = words
    return "tas" if word in _TEMPERATURE else "pr" if word in _RAIN else _NAMES.get(word)
