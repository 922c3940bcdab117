"""Which column tells the sites apart, the site of each row, and where each site lies.

Sites that follow one another in time leave no clash to show a wrong choice of column.
"""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Context, Decimal

import numpy as np

from truespread.core.arrays import Floats, Indices, Times
from truespread.core.errors import UserError
from truespread.core.space import Sites
from truespread.core.text import UNDECODED
from truespread.inputs.tables import names as words
from truespread.inputs.tables.asides import counts_rows, is_about_values
from truespread.inputs.tables.dialect import NUMERAL
from truespread.inputs.tables.indexing import divides, repeats
from truespread.inputs.tables.names import key, named, names_a_site, variable_meant, without_accents, words_of
from truespread.inputs.tables.numbers import MISSING_WORDS, read_numbers
from truespread.inputs.tables.sheet import Sheet, listed
from truespread.inputs.tables.spellings import is_date

ONLY_SITE = "site"
_OF_NO_SITE = {*words.NO_SITE, *words.INCIDENTAL}
_SAME_PLACE = 0.1  # degrees
_NUMBER = re.compile(r"((?:(?<![^ ,])-)?[0-9]+(?:[.,][0-9]+)?)")
_EVERY_DIGIT = Context(prec=200)


def label_columns(sheet: Sheet, taken: Collection[int], time: Times, *, is_long: bool) -> list[int]:
    """The columns that are named like one of sites and hold labels, the likeliest first.

    The others are sites themselves: a wide table may have temperatures under "Airport", or under ID for Idaho. A
    table `is_long` if it is known which columns hold the values.
    """
    usual = _usual_columns(sheet)
    others = [column for column, name in enumerate(sheet.header) if column not in usual and names_a_site(name)]

    def holds_labels(column: int) -> bool:
        cells = [cell for cell in sheet.sample(column) if cell.casefold() not in MISSING_WORDS]
        if not all(map(NUMERAL.fullmatch, cells)) or (column in usual and key(sheet.header[column]) != "id"):
            return True
        whole = all(re.fullmatch(r"\d+([.,]0)?", cell) for cell in cells)
        if whole and (column in usual or is_long):
            return True
        codes = sheet.codes(column)
        lasting = codes.max() < len(codes) / 2 and _in_turn(time, codes)
        return bool(cells) and (_tells_apart(time, codes) or (lasting and (whole or column in usual)))

    return [column for column in (*usual, *others) if column not in taken and holds_labels(column)]


def series_site_column(
    sheet: Sheet, labelling: Sequence[int], taken: Collection[int], time: Times, positions: Floats | None, is_long: bool
) -> int | None:
    """The column of sites: one of `labelling`, or any that tells rows apart. None if positions do, or there is one."""
    usual, places = _usual_columns(sheet), np.zeros(len(time), np.intp)
    if positions is not None:
        places = np.unique(np.nan_to_num(positions, nan=999) @ (1, 1j), return_inverse=True)[1]
    candidates = [column for column in labelling if not _numbers_rows(sheet, column, labelling, time, places)]
    candidates = [at for at in candidates if at in usual or sheet.is_filled(at)]
    if positions is not None and candidates and candidates[0] not in usual:
        candidates = [column for column in candidates if divides(sheet.codes(column), places)]
    if candidates:
        site = candidates[0]
        for column in candidates[1:]:
            is_finer = sheet.codes(column).max() > sheet.codes(site).max()
            if is_finer and _is_wide_area(sheet, site) and sheet.is_filled(column):
                site = column
        sheet.column(sheet.header[site])  # refuses two of that name
        _note_merged(sheet, [site], candidates)
        return site
    return None if places.any() else _guessed_site(sheet, [*taken, *labelling], time, is_long)


def _guessed_site(sheet: Sheet, taken: Collection[int], time: Times, is_long: bool) -> int | None:
    """A column of names before the values. Words after them are more often a remark, and only get a warning."""
    free = (at for at, name in enumerate(sheet.header) if name and at not in taken)
    numbers = [at for at in free if any(map(NUMERAL.fullmatch, sheet.sample(at)))]
    if not (is_long or len(numbers) == 1):
        return None
    unnamed = list(_unnamed(sheet, taken, time))
    for column in (column for column in unnamed if column not in numbers):
        if column < max([*numbers, *taken]) or _tells_apart(time, sheet.codes(column)):
            detail = f"the column {sheet.header[column]!r} is taken to name the sites: {listed(sheet.texts(column))}"
            sheet.note("assumed sites", f"{detail}; if they are one site, remove it", warning=True)
            return column
    _note_merged(sheet, [], unnamed)
    return None


def table_site_columns(sheet: Sheet, given: list[int], taken: Collection[int], time: Times) -> list[int]:
    """The columns of sites that the study names. If it names none, one that is called so, and has several."""
    if "site" in sheet.options and not given:
        return []
    labelling, one = label_columns(sheet, taken, time, is_long=True), np.zeros(len(time), np.intp)
    candidates = [column for column in labelling if not _numbers_rows(sheet, column, [*given, *labelling], time, one)]
    candidates = [column for column in candidates if sheet.is_filled(column) and sheet.codes(column).any()]
    site = given or sorted(candidates, key=lambda column: _is_wide_area(sheet, column))[:1]
    if site and not given:
        [column] = site
        detail = f"the study names no `site`, so the column {sheet.header[column]!r} is: {listed(sheet.texts(column))}"
        sheet.note("assumed sites", f"{detail}; for one site, set `site: []`", warning=True)
    elif len(given) == 1 and len(np.unique(time)) > 2 and _numbers_rows(sheet, given[0], labelling, time, one):
        detail = f"the column {sheet.header[given[0]]!r} under `site` numbers the rows, so each row is a site"
        sheet.note("a site for each row", detail, warning=True)
    _note_merged(sheet, site, candidates if site else list(_unnamed(sheet, [*taken, *labelling], time)))
    return site


def _usual_columns(sheet: Sheet) -> list[int]:
    return [column for name in words.SITE for column in named(name, sheet.header)]


def _is_wide_area(sheet: Sheet, column: int) -> bool:
    return not set(words_of(sheet.header[column])).isdisjoint(words.WIDE_AREA)


def _in_turn(time: Times, codes: Indices) -> bool:
    """Whether each code has one stretch of time to itself."""
    return bool(np.count_nonzero(np.diff(codes[np.lexsort((codes, time))])) == codes.max())


def _tells_apart(time: Times, codes: Indices) -> bool:
    """Whether rows share their times, and hardly do within a code."""
    return codes.max() < len(codes) - 1 and repeats(time, codes) < repeats(time, codes * 0) / 2


def _numbers_rows(sheet: Sheet, column: int, labelling: Sequence[int], time: Times, places: Indices) -> bool:
    """Whether a column is an `id` of the rows, not of the sites."""
    if (time == time[0]).all():
        return False
    codes, is_id = sheet.codes(column), key(sheet.header[column]) == "id"
    if codes.max() == len(codes) - 1:
        return is_id or (len(np.unique(time)) > 3 and counts_rows(sheet, column))
    others = [other for other in labelling if other != column]
    rest = sheet.codes(*others) if others else places
    needless = codes.max() > 2 * rest.max() + 2 and repeats(time, rest) < len(time) / 2
    return needless and (codes[1:] != codes[:-1]).mean() > 0.5 and counts_rows(sheet, column)


def _unnamed(sheet: Sheet, taken: Collection[int], time: Times) -> Iterator[int]:
    """Columns of words or long numbers under any other name, whose rows behave like those of sites."""
    for column, name in enumerate(sheet.header):
        if column in taken or not name or is_about_values(name) or set(words_of(name)) & _OF_NO_SITE:
            continue
        cells = set(sheet.sample(column))
        if len(cells) > 1 and all(map(_may_be_a_label, cells)) and sheet.is_filled(column):
            codes = sheet.codes(column)
            lasting = _in_turn(time, codes) and np.bincount(codes).min() > 1
            if lasting or (2 * codes.max() < len(codes) and not variable_meant(name) and _tells_apart(time, codes)):
                yield column


def _may_be_a_label(cell: str) -> bool:
    if cell.isdecimal():
        return len(cell) > 3 and not re.fullmatch(r"(18|19|20)\d\d(\d\d){0,3}", cell)
    return not (NUMERAL.fullmatch(cell) or cell.casefold() in MISSING_WORDS or is_date(cell))


def _note_merged(sheet: Sheet, site: Sequence[int], others: Sequence[int]) -> None:
    labels = sheet.distinct(*site)[0]
    for column in (column for column in others if column not in site and sheet.is_filled(column)):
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


def site_labels(sheet: Sheet, columns: Sequence[int]) -> list[str]:
    """The label of each row: its cells in these columns, joined by spaces."""
    if not columns:
        return [ONLY_SITE] * len(sheet.cells)
    texts, codes = sheet.distinct(*columns)
    labels = [" ".join(filter(None, cells)) for cells in texts]
    for label, row in zip(labels, np.unique(codes, return_index=True)[1], strict=True):
        if not label:
            sheet.check_exports(columns)
            raise UserError(sheet.where(row, columns[0]), "the site is empty", "Name it in every row.")
        sheet.check_decoded(label, sheet.where(row, columns[0]))
    return [labels[code] for code in codes.tolist()]


def table_sites(sheet: Sheet, columns: Sequence[int]) -> tuple[Sites, Indices]:
    """The sites that these columns name, in their natural order, and the site of each row."""
    ordered = natural_order(labels := site_labels(sheet, columns))
    note_similar_sites(sheet, ordered)
    space, moving = placed_sites(ordered, site := site_numbers(labels, ordered), row_positions(sheet))
    if moving:
        sheet.note("moving sites", f"{moving:,} have several positions, and are placed at their first")
    return with_names(space, sheet, site), site


def with_names(space: Sites, sheet: Sheet, site: Indices) -> Sites:
    """The sites with the first name that a column of names gives each. `site` is that of each row."""
    columns = [column for name in words.SITE_NAME for column in named(name, sheet.header)]
    if not columns or len(site) != len(sheet.cells):
        return space
    (texts, codes), first = sheet.distinct(columns[0]), np.unique(site, return_index=True)[1]
    names = tuple("" if UNDECODED in texts[code][0] else texts[code][0] for code in codes[first].tolist())
    return replace(space, names=names) if len(names) == len(space.labels) and names != space.labels else space


def note_similar_sites(sheet: Sheet, labels: Iterable[str]) -> None:
    """Warn of labels that look alike. They stay distinct sites, since 007 and 7 may be, but are more often one."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for label in labels:
        alike.setdefault(_plain(label), []).append(repr(label))
    if groups := [" and ".join(group[:5]) for group in alike.values() if len(group) > 1]:
        detail = f"{listed(groups)} are taken as separate sites; if they are one, spell them alike"
        sheet.note("similar sites", detail, warning=True)


def _plain(label: str) -> tuple[str, ...]:
    """A label less case, accents, spaces, punctuation and the zeros that spreadsheets drop or add: 007, 1001.0."""
    parts = _NUMBER.split(re.sub(r"(?<=[aou])e|[ʼʻ]", "", without_accents(label.casefold())))
    for at, part in enumerate(parts):
        if at % 2:
            parts[at] = f"{Decimal(part.replace(',', '.')).normalize(_EVERY_DIGIT)}"
        elif not part.isalpha():
            parts[at] = "".join(letter for letter in part if unicodedata.category(letter)[0] in "LMN")
    return tuple(parts) if any(parts) else (label,)


def row_positions(sheet: Sheet) -> Floats | None:
    """Latitude and longitude as (row, 2). They only place sites on maps, so unreadable ones are no error."""
    try:
        lat, lon = sheet.first_column(words.LATITUDE), sheet.first_column(words.LONGITUDE)
        if lat is None or lon is None:
            return None
        positions = read_numbers(sheet, [lat, lon], guess_codes=False)
    except UserError as error:
        sheet.note("unreadable positions", f"left out the positions ({error.where}: {error.cause})", warning=True)
        return None
    if (outside := (np.abs(positions) > (90, 360)).any(axis=1)).any():
        sheet.note("impossible positions", f"left out impossible positions in {outside.sum():,} rows", warning=True)
    positions[outside | np.isnan(positions).any(axis=1)] = np.nan
    return positions


def site_numbers(labels: list[str], ordered: Iterable[str]) -> Indices:
    index = {label: number for number, label in enumerate(ordered)}
    return np.array([index[label] for label in labels], np.intp)


def placed_sites(ordered: tuple[str, ...], site: Indices, positions: Floats | None) -> tuple[Sites, int]:
    """The sites, each where it is first seen, and how many of them move."""
    if positions is None or not (known := ~np.isnan(positions[:, 0])).any():
        return Sites(ordered), 0
    placed, first = np.unique(site[known], return_index=True)
    place = np.full((len(ordered), 2), np.nan)
    place[placed] = positions[known][first]
    moving = np.unique(site[(np.abs(positions - place[site]) > _SAME_PLACE).any(axis=1)])
    return Sites(ordered, place[:, 0].copy(), place[:, 1].copy()), len(moving)


def natural_order(labels: Iterable[str]) -> tuple[str, ...]:
    """The distinct labels, with numbers by their value: -1, 0.25, 0.5, 10, lead 6, lead 12."""

    def key(label: str) -> tuple[list[str | float], str]:
        parts = re.split(r"((?:^-)?[0-9]+(?:[.,][0-9]+)?)", label.casefold())
        return [float(part.replace(",", ".")) if odd % 2 else part for odd, part in enumerate(parts)], label

    return tuple(sorted(set(labels), key=key))
