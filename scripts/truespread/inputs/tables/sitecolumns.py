"""Which column tells the sites apart. Sites that follow one another in time leave no clash to show a wrong choice."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from truespread.core.arrays import Floats, Indices, Times
from truespread.inputs.tables.asides import counts_rows, is_about_values
from truespread.inputs.tables.distinct import repeats
from truespread.inputs.tables.names import named, words_of
from truespread.inputs.tables.numbers import MISSING_WORDS
from truespread.inputs.tables.prose import NUMERAL
from truespread.inputs.tables.sheet import Sheet, listed
from truespread.inputs.tables.spellings import is_date
from truespread.inputs.tables.vocabulary import (
    IDENTIFIER,
    INCIDENTAL,
    NO_SITE,
    PLACE,
    SITE,
    WIDE_AREA,
    key,
    variable_meant,
)

_COUNTING = ("no", "nr", "num", "number")


def names_a_site(name: str) -> bool:
    """Such as city, STN, "Station No.", wmo_id or Klimastation."""
    words = words_of(name)
    named_alone = set(words) <= {*PLACE, *IDENTIFIER} and not set(words) <= {*_COUNTING, "code"}
    return named_alone or key(name).endswith("station")


def label_columns(sheet: Sheet, taken: Collection[int], time: Times, *, is_long: bool) -> list[int]:
    """Those that are named like a column of sites and hold labels, the likeliest first.

    The others are sites themselves: a wide table may have temperatures under "Airport", or under ID for Idaho. A
    table `is_long` if it is known which columns hold the values.
    """
    usual = [column for name in SITE for column in named(name, sheet.header)]
    others = [column for column, name in enumerate(sheet.header) if column not in usual and names_a_site(name)]

    def holds_labels(column: int) -> bool:
        cells = [cell for cell in sheet.sample(column) if cell.casefold() not in MISSING_WORDS]
        if not all(map(NUMERAL.fullmatch, cells)) or (column in usual and key(sheet.header[column]) != "id"):
            return True
        whole = all(re.fullmatch(r"\d+([.,]0)?", cell) for cell in cells)
        if whole and (column in usual or is_long):
            return True
        codes = _codes(sheet, column)
        lasting = codes.max() < len(codes) / 2 and _in_turn(time, codes)
        return bool(cells) and (_tells_apart(time, codes) or (lasting and (whole or column in usual)))

    return [column for column in (*usual, *others) if column not in taken and holds_labels(column)]


def series_site_column(
    sheet: Sheet,
    labelling: Sequence[int],
    taken: Collection[int],
    time: Times,
    positions: Floats | None,
    *,
    is_long: bool,
) -> int | None:
    """Of the `label_columns`, or any other that tells rows apart. None if positions do, or there is one site."""
    usual = [column for name in SITE for column in named(name, sheet.header)]
    places = np.zeros(len(time), np.intp)
    if positions is not None:
        places = np.unique(np.nan_to_num(positions, nan=999) @ (1, 1j), return_inverse=True)[1]
    candidates = [column for column in labelling if not _numbers_rows(sheet, column, labelling, time, places)]
    candidates = [at for at in candidates if at in usual or _is_filled(sheet, at)]
    if positions is not None and candidates and candidates[0] not in usual:
        candidates = [column for column in candidates if _divides(_codes(sheet, column), places)]
    if candidates:
        site = candidates[0]
        for column in candidates[1:]:
            if _is_wide_area(sheet, site) and _is_filled(sheet, column) and _is_finer(sheet, column, site):
                site = column
        sheet.column(sheet.header[site])  # refuses two of that name
        _note_merged(sheet, [site], candidates)
        return site
    return None if places.any() else _guessed_site(sheet, [*taken, *labelling], time, is_long)


def _guessed_site(sheet: Sheet, taken: Collection[int], time: Times, is_long: bool) -> int | None:
    """Names stand before the values. Words after them are more often a remark, and only get a warning."""
    numbers = [at for at, name in enumerate(sheet.header) if name and at not in taken and _holds_numbers(sheet, at)]
    if not (is_long or len(numbers) == 1):
        return None
    unnamed = list(_unnamed(sheet, taken, time))
    for column in (column for column in unnamed if column not in numbers):
        if column < max([*numbers, *taken]) or _tells_apart(time, _codes(sheet, column)):
            detail = f"the column {sheet.header[column]!r} is taken to name the sites: {_labels(sheet, column)}"
            sheet.note("assumed sites", f"{detail}; if they are one site, remove it", warning=True)
            return column
    _note_merged(sheet, [], unnamed)
    return None


def table_site_columns(sheet: Sheet, given: list[int], taken: Collection[int], time: Times) -> list[int]:
    """Those that the study names. If it names none, one that is called like a column of sites, and has several."""
    if "site" in sheet.options and not given:
        return []
    labelling, one = label_columns(sheet, taken, time, is_long=True), np.zeros(len(time), np.intp)
    candidates = [column for column in labelling if not _numbers_rows(sheet, column, [*given, *labelling], time, one)]
    candidates = [column for column in candidates if _is_filled(sheet, column) and _codes(sheet, column).any()]
    site = given or sorted(candidates, key=lambda column: _is_wide_area(sheet, column))[:1]
    if site and not given:
        detail = f"the study names no `site`, so the column {sheet.header[site[0]]!r} is: {_labels(sheet, site[0])}"
        sheet.note("assumed sites", f"{detail}; for one site, set `site: []`", warning=True)
    elif len(given) == 1 and len(np.unique(time)) > 2 and _numbers_rows(sheet, given[0], labelling, time, one):
        detail = f"the column {sheet.header[given[0]]!r} under `site` numbers the rows, so each row is a site"
        sheet.note("a site for each row", detail, warning=True)
    _note_merged(sheet, site, candidates if site else list(_unnamed(sheet, [*taken, *labelling], time)))
    return site


def _holds_numbers(sheet: Sheet, column: int) -> bool:
    return any(map(NUMERAL.fullmatch, sheet.sample(column)))


def _codes(sheet: Sheet, *columns: int) -> Indices:
    return sheet.distinct(*columns)[1]


def _labels(sheet: Sheet, column: int) -> str:
    return listed([label for (label,) in sheet.distinct(column)[0]])


def _is_filled(sheet: Sheet, column: int) -> bool:
    return ("",) not in sheet.distinct(column)[0]


def _is_wide_area(sheet: Sheet, column: int) -> bool:
    return not set(words_of(sheet.header[column])).isdisjoint(WIDE_AREA)


def _is_finer(sheet: Sheet, column: int, other: int) -> bool:
    return bool(_codes(sheet, column).max() > _codes(sheet, other).max())


def _divides(codes: Indices, groups: Indices) -> bool:
    """Whether some group has several codes."""
    return len(np.unique(groups * (codes.max() + 1) + codes)) > len(np.unique(groups))


def _in_turn(time: Times, codes: Indices) -> bool:
    """Whether each code has one stretch of time to itself."""
    return bool(np.count_nonzero(np.diff(codes[np.lexsort((codes, time))])) == codes.max())


def _tells_apart(time: Times, codes: Indices) -> bool:
    """Whether rows share their times, and hardly do within a code."""
    return codes.max() < len(codes) - 1 and repeats(time, codes) < repeats(time, codes * 0) / 2


def _numbers_rows(sheet: Sheet, column: int, labelling: Sequence[int], time: Times, places: Indices) -> bool:
    """An `id` of the rows, not of the sites."""
    if (time == time[0]).all():
        return False
    codes, is_id = _codes(sheet, column), key(sheet.header[column]) == "id"
    if codes.max() == len(codes) - 1:
        return is_id or (len(np.unique(time)) > 3 and counts_rows(sheet, column))
    others = [other for other in labelling if other != column]
    rest = _codes(sheet, *others) if others else places
    needless = codes.max() > 2 * rest.max() + 2 and repeats(time, rest) < len(time) / 2
    return needless and (codes[1:] != codes[:-1]).mean() > 0.5 and counts_rows(sheet, column)


def _unnamed(sheet: Sheet, taken: Collection[int], time: Times) -> Iterator[int]:
    """Columns of words or long numbers under any other name, whose rows behave like those of sites."""
    for column, name in enumerate(sheet.header):
        words = set(words_of(name))
        if column in taken or not name or is_about_values(name) or words & {*NO_SITE, *INCIDENTAL}:
            continue
        cells = set(sheet.sample(column))
        if len(cells) > 1 and all(map(_may_be_a_label, cells)) and _is_filled(sheet, column):
            codes = _codes(sheet, column)
            lasting = _in_turn(time, codes) and np.bincount(codes).min() > 1
            if lasting or (2 * codes.max() < len(codes) and not variable_meant(name) and _tells_apart(time, codes)):
                yield column


def _may_be_a_label(cell: str) -> bool:
    if cell.isdecimal():
        return len(cell) > 3 and not re.fullmatch(r"(18|19|20)\d\d(\d\d){0,3}", cell)
    return not (NUMERAL.fullmatch(cell) or cell.casefold() in MISSING_WORDS or is_date(cell))


def _note_merged(sheet: Sheet, site: Sequence[int], others: Sequence[int]) -> None:
    labels = sheet.distinct(*site)[0]
    for column in (column for column in others if column not in site and _is_filled(sheet, column)):
        pairs = sheet.distinct(*site, column)[0]
        if len(pairs) > len(labels):
            within: dict[tuple[str, ...], list[str]] = {}
            for pair in pairs:
                within.setdefault(pair[:-1], []).append(repr(pair[-1]))
            label, found = next(item for item in within.items() if len(item[1]) > 1)
            one = f"the one site {' '.join(label)!r}" if site else "one site"
            detail = f"rows with {listed(found)} in the column {sheet.header[column]!r} are taken as {one}"
            cure = sheet.cure("if they are several, tell them apart in a column `site`", "list that column as `site`")
            sheet.note("merged sites", f"{detail}; {cure.rstrip('.')}", warning=True)
            return
