"""Cells as numbers, with either decimal mark. What stands for a missing value becomes NaN."""

import re
from collections.abc import Iterable, Iterator, Sequence, Set

import numpy as np
from numpy.typing import NDArray

from truespread.errors import UserError
from truespread.inputs.tables.sheet import Sheet
from truespread.space import Floats

MISSING_WORDS = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "<na>", "\\n", "?", ".", "#n/a", "#nv"}
)
_FILLER = re.compile(r"[-–—*]+|#[\w/]+[!?]")  # dashes, Fortran's overflow, a spreadsheet's errors
_PLAIN_FORMS = str.maketrans("−–－＋．，’\xa0\u202f\u2009Dd", "---+.,'   ee")
_NEGATED = re.compile(r"\((.+)\)|(.+)-")
_OTHER = {".": ",", ",": "."}
_ROWS_OF_PROOF = 1_000
_SPELLINGS = {
    mark: re.compile(rf"[-+]?(\d+|[1-9]\d{{0,2}}([{other} ']\d{{3}})+|(?=[{mark}]\d))([{mark}]\d*)?([eE][-+]?\d+)?")
    for mark, other in _OTHER.items()
}
_SHORT_CODES = (-99.99, -99.9, -99, 99, 99.9, 99.99)
_NINES = [float(f"{'9' * whole}.{'9' * decimals}") for whole in range(3, 9) for decimals in range(4)]
_LONG_CODES = (*_NINES, *(-code for code in _NINES), -8888, -7777, -32768, -32767, 32767, 65535)
_HUGE = 1e19  # fill values such as 1e20 and 9.97e36, and infinity


def read_numbers(sheet: Sheet, columns: Sequence[int], *, guess_codes: bool = True) -> Floats:
    """The values of columns that hold one quantity, as (row, column)."""
    given = sheet.options.get("missing", [])
    codes = [str(code).strip() for code in (given if isinstance(given, list) else [given])]
    values = _plain_numbers(sheet, columns)
    if values is None:
        values = _spelled_numbers(sheet, columns, MISSING_WORDS | {code.casefold() for code in codes})
    listed = [float(code.replace(",", ".")) for code in codes if re.fullmatch(r"[-+]?\d+([.,]\d*)?", code)]
    values[np.isin(values, listed)] = np.nan
    usual = _LONG_CODES if "missing" in sheet.options else _LONG_CODES + _SHORT_CODES
    for code, found in _codes_in(values, usual if guess_codes else ()):
        values[found] = np.nan
        sheet.note("missing-value code", f"{code} is taken as missing in {found.sum():,} cells", warning=True)
    return values


def _plain_numbers(sheet: Sheet, columns: Sequence[int]) -> Floats | None:
    """The quick way, for a file as programs write it. None for any other."""
    if sheet.options.get("decimal") == ",":
        return None
    values = np.full((len(sheet.cells), len(columns)), np.nan)
    for index, column in enumerate(columns):
        cells = sheet.cells[:, column]
        present = (cells != "") & (cells != "NA")
        if (np.strings.find(cells, "_") >= 0).any():  # Python reads 1_0 as ten
            return None
        try:
            values[present, index] = cells[present].astype(float)
        except ValueError:
            return None
    return values


def _spelled_numbers(sheet: Sheet, columns: Sequence[int], missing: Set[str]) -> Floats:
    cells = sheet.cells[:, list(columns)].ravel().tolist()
    spellings = {cell: _signed(cell.strip()) for cell in dict.fromkeys(cells)}
    absent = {cell for cell in spellings if (word := cell.strip().casefold()) in missing or _FILLER.fullmatch(word)}
    numerals = {cell: text for cell, text in spellings.items() if cell not in absent}
    mark, grouped = _decimal_mark(sheet, numerals.values())
    numbers = dict.fromkeys(absent, np.nan)
    for cell, text in numerals.items():
        try:
            numbers[cell] = _number(text, mark, grouped)
        except ValueError as error:
            row, index = divmod(cells.index(cell), len(columns))
            cause, cure = error.args
            raise UserError(sheet.where(row, columns[index]), f"{cell.strip()[:40]!r} {cause}", cure) from None
    if mark == ",":
        sheet.note("decimal comma")
    return np.array([numbers[cell] for cell in cells]).reshape(-1, len(columns))


def _signed(text: str) -> str:
    """With plain signs, and with the minus in front where accountants write (1.5) or 1.5-."""
    text = text.translate(_PLAIN_FORMS)
    return "-" + (match[1] or match[2]) if (match := _NEGATED.fullmatch(text)) else text


def _decimal_mark(sheet: Sheet, numerals: Iterable[str]) -> tuple[str, bool]:
    """The decimal mark, and whether the other mark is known to group thousands.

    1,234 proves nothing, but 1,23, 0,123 and 1.234,5 do. If these columns hold no proof, the others are asked.
    """
    if given := sheet.options.get("decimal"):
        return given, True
    others = (cell.strip() for row in sheet.cells[:_ROWS_OF_PROOF] for cell in row.tolist())
    for texts in (numerals, others):
        proofs: dict[str, list[str]] = {".": [], ",": []}
        for text in texts:
            if len(marks := [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]) == 1:
                proofs[marks[0]].append(text)
        mark = max(proofs, key=lambda mark: len(proofs[mark]))
        if proofs[mark]:
            return mark, any(_OTHER[mark] in text for text in proofs[mark])
    return ".", False


def _number(text: str, mark: str, grouped: bool) -> float:
    other = _OTHER[mark]
    if text.lstrip("+-").lower() in ("inf", "infinity", "∞"):
        return np.inf
    if not _SPELLINGS[mark].fullmatch(text):
        if _SPELLINGS[other].fullmatch(text):
            raise ValueError(f"does not have the table's decimal mark, {mark!r}", "Use one mark throughout.")
        raise ValueError(
            "is not a number", "Mend or empty the cell. Under `table`, `missing` lists codes for no value."
        )
    if other in text and not grouped:
        cure = 'Save the numbers without thousands marks, or under `table` set `decimal: ","` or `decimal: "."`.'
        raise ValueError(f"is ambiguous: {other!r} may mark decimals or thousands", cure)
    return float(text.replace(other, "").replace(" ", "").replace("'", "").replace(mark, "."))


def _codes_in(values: Floats, codes: Sequence[float]) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """The usual codes that stand apart from the data, and where. 999.9 is a pressure among pressures."""
    if (huge := np.abs(values) >= _HUGE).any():
        yield f"{values[huge][0]:g}", huge
    suspect = np.isin(values, codes)
    data = values[~suspect & np.isfinite(values)]
    for code in np.unique(values[suspect]):
        found = values == code
        near = (data < 0.8 * code) & (data > 1.25 * code) if code < 0 else (data > code / 2) & (data < 2 * code)
        piled_at_an_end = abs(code) >= 999 and found.sum() > 2 and not (data / code > 0.95).any()
        if piled_at_an_end or not near.any():
            yield f"{code:.12g}", found
