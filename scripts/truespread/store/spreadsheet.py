"""CSV files that are safe to open in a spreadsheet: text stays text, and numbers keep every digit."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from truespread.core.files import PathLike, atomic

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_BLOCK = 50_000  # rows that are held as text at once
_MISSING = ("nan", "NaT", "<NA>")
# Some spreadsheets split at semicolons and tabs whatever the quotes, so a cell can also start after one of those.
_FORMULA = re.compile(r'^(?=[\t\r]|\s*[=+\-@＝＋－＠])|(?<=[;\t\r\n])(?="*[=+\-@＝＋－＠])')
_NEGATIVE_NUMBER = re.compile(r"-([0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?|inf)")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def write_csv(path: PathLike, rows: "Iterable[Mapping[str, Any]] | DataFrame") -> None:
    """Write UTF-8, with missing values as empty cells. A data frame's index is left out.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    lines = _frame_lines(rows) if hasattr(rows, "columns") else _mapping_lines(list(rows))
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        stream.writelines((line or '""') + "\n" for line in lines)


def _mapping_lines(rows: list[Mapping[str, Any]]) -> Iterator[str]:
    if names := list(dict.fromkeys(name for row in rows for name in row)):
        yield ",".join(map(_cell, names))
        yield from (",".join(_cell(row.get(name)) for name in names) for row in rows)


def _frame_lines(frame: "DataFrame") -> Iterator[str]:
    if len(frame.columns):
        yield ",".join(map(_cell, frame.columns))
    for start in range(0, len(frame), _BLOCK):
        block = frame.iloc[start : start + _BLOCK]
        yield from map(",".join, zip(*(_cells(column) for _, column in block.items()), strict=True))


def _cells(column: "Series") -> list[str]:
    """Each distinct value is spelled once."""
    if column.dtype == object:  # 1, 1.0 and True would count as one value
        return list(map(_cell, column))
    codes, distinct = column.factorize()
    spelled = map(repr, distinct.tolist()) if column.dtype == "float64" else map(_cell, distinct.array)
    return list(map([*spelled, ""].__getitem__, codes.tolist()))  # the code of a missing value is -1


def _cell(value: Any) -> str:
    if value is None or (not isinstance(value, str) and str(value) in _MISSING):
        return ""
    text = str(value)
    if not _NEGATIVE_NUMBER.fullmatch(text):
        text = _FORMULA.sub("'", text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
