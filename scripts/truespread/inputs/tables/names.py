"""Names of columns, matched as people mean them: whatever their case, padding or units in brackets."""

import re
import unicodedata
from collections.abc import Sequence
from fnmatch import fnmatchcase

_MONTHS = (  # English, German, French, Spanish, Italian, Portuguese, Dutch, Scandinavian and Polish
    "january januar jänner janvier enero gennaio janeiro januari styczeń",
    "february februar février febrero febbraio fevereiro februari luty",
    "march märz mrz mars marzo março maart mrt marts marzec",
    "april avril abril aprile kwiecień",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho czerwiec",
    "july juli juillet julio luglio julho lipiec",
    "august août agosto augustus augusti sierpień",
    "september septembre septiembre settembre setembro wrzesień",
    "october oktober octobre octubre ottobre outubro październik",
    "november novembre noviembre novembro listopad",
    "december dezember décembre diciembre dicembre dezembro desember grudzień",
)
_MONTH_NUMBERS = {
    name[:size]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for size in (3, 4, None)
    if name[:size] != "jui"  # juin or juillet
}
_BRACKETED = re.compile(r"([^(\[]+)[(\[](.*)[)\]]")


def tidy(text: str) -> str:
    """Without padding or invisible characters, and with each accented letter in one form."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\N{ZERO WIDTH SPACE}", "").split())


def without_accents(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def words_of(name: str) -> list[str]:
    """The words and numbers of a name, less its units, case and accents: "StationID 2 (m)" gives station, id, 2."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", without_accents(without_units(name)))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def without_units(name: str) -> str:
    return match[1].strip() if (match := _BRACKETED.fullmatch(name)) else name


def without_shared_units(names: Sequence[str]) -> list[str]:
    """Brackets that differ are part of the names: Frankfurt (Main), Frankfurt (Oder)."""
    return list(map(without_units, names) if len(set(map(bracketed_units, names))) == 1 else names)


def month_number(name: str) -> int | None:
    """In full, or cut to three or four letters."""
    return _MONTH_NUMBERS.get(name.casefold())


def bracketed_units(name: str) -> str:
    return match[2].strip() if (match := _BRACKETED.fullmatch(name)) else ""


def named(name: str, header: Sequence[str]) -> list[int]:
    """The columns that match `name` best: exactly, in another case, or with units after it."""
    name = tidy(name)
    for form in (str, str.casefold, lambda text: without_units(text).casefold()):
        wanted = name if form is str else name.casefold()
        if found := [index for index, text in enumerate(header) if form(text) == wanted]:
            return found
    return []


def matching(pattern: str, header: Sequence[str]) -> list[int]:
    """The columns that a shell pattern matches, in any case. If there are none, `.*` is read as `*`."""
    pattern = tidy(pattern).casefold()
    names = {index: without_units(text).casefold() for index, text in enumerate(header) if text}
    for glob in (pattern, pattern.replace(".*", "*")):
        if found := [index for index, name in names.items() if fnmatchcase(name, glob)]:
            return found
    return []
