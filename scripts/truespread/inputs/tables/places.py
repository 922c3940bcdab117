"""The site of each row, and where each site lies."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal

import numpy as np

from truespread.core.arrays import Floats, Indices
from truespread.core.errors import UserError
from truespread.core.space import Sites
from truespread.inputs.tables.distinct import first_rows
from truespread.inputs.tables.names import without_accents
from truespread.inputs.tables.numbers import read_numbers
from truespread.inputs.tables.sheet import Sheet, listed

ONLY_SITE = "site"
LATITUDE = ("latitude", "lat")
LONGITUDE = ("longitude", "lon", "long", "lng")
_SAME_PLACE = 0.1  # degrees
_NUMBER = re.compile(r"((?:(?<![^ ,])-)?[0-9]+(?:[.,][0-9]+)?)")
_EVERY_DIGIT = Context(prec=200)


def site_labels(sheet: Sheet, columns: Sequence[int]) -> list[str]:
    """The label of each row: its cells in these columns, joined by spaces."""
    if not columns:
        return [ONLY_SITE] * len(sheet.cells)
    texts, codes = sheet.distinct(*columns)
    labels = [" ".join(filter(None, cells)) for cells in texts]
    for label, row in zip(labels, first_rows(codes), strict=True):
        if not label:
            sheet.check_exports(columns)
            raise UserError(sheet.where(row, columns[0]), "the site is empty", "Name it in every row.")
        sheet.check_decoded(label, sheet.where(row, columns[0]))
    return [labels[code] for code in codes.tolist()]


def note_similar_sites(sheet: Sheet, labels: Iterable[str]) -> None:
    """Distinct labels stay distinct sites, since 007 and 7 may be. But they are more often one."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for label in labels:
        alike.setdefault(_plain(label), []).append(repr(label))
    if groups := [" and ".join(group[:5]) for group in alike.values() if len(group) > 1]:
        detail = f"{listed(groups)} are taken as separate sites; if they are one, spell them alike"
        sheet.note("similar sites", detail, warning=True)


def _plain(label: str) -> tuple[str, ...]:
    """Spreadsheets turn 007 into 7 and 1001 into 1001.0, and people vary case, accents, spaces and punctuation."""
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
        lat, lon = sheet.first_column(LATITUDE), sheet.first_column(LONGITUDE)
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
    """Numbers by their value, also within text: -1, 0.25, 0.5, 10, lead 6, lead 12."""

    def key(label: str) -> tuple[list[str | float], str]:
        parts = re.split(r"((?:^-)?[0-9]+(?:[.,][0-9]+)?)", label.casefold())
        return [float(part.replace(",", ".")) if odd % 2 else part for odd, part in enumerate(parts)], label

    return tuple(sorted(set(labels), key=key))
