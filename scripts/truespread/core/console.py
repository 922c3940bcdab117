"""Printing to a terminal that several jobs share, and that may lack some characters, as Latin-1 and ASCII do."""

import codecs
import io
import os
import sys
import time
import unicodedata
from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")

SECONDS_BETWEEN_LINES = 5
_HANDLER = "truespread.nearest"
_NEAREST = {"→": "->", "×": "x", "−": "-", "–": "-", "±": "+-", "°": " deg", "≤": "<=", "≥": ">=", "’": "'"}


def progress(items: Sequence[T], label: object) -> Iterator[T]:
    """The items, with a whole line on the time left now and then."""
    start = shown = time.monotonic()
    for done, item in enumerate(items):
        if (now := time.monotonic()) - shown > SECONDS_BETWEEN_LINES:
            left = (now - start) * (len(items) - done) / done
            print(f"  {label}: {done / len(items):.0%}, about {left:.0f} s left", file=sys.stderr)
            shown = now
        yield item


def fit_to_terminal() -> None:
    """From here on, neither this process nor a Python that it starts fails on a character that cannot be shown."""
    codecs.register_error(_HANDLER, _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if codecs.lookup(encoding).name != "utf-8":
        os.environ["PYTHONIOENCODING"] = f"{encoding}:backslashreplace"


def _nearest(error: UnicodeError) -> tuple[str | bytes, int]:
    """The letter without its accent, or a sign spelled out; failing that, an escape that still tells names apart."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character, end = error.object[error.start], error.start + 1
    if "\udc80" <= character <= "\udcff":  # a byte of a file's name
        return os.fsencode(character), end
    bare = "".join(part for part in unicodedata.normalize("NFKD", character) if not unicodedata.combining(part))
    return _NEAREST.get(character) or (bare if bare.isascii() else ascii(character)[1:-1]), end
