"""Names of columns, matched as people mean them: whatever their case, padding or units in brackets."""

import re
import unicodedata
from collections.abc import Sequence
from fnmatch import fnmatchcase

_BRACKETED = re.compile(r"([^(\[]+)[(\[](.*)[)\]]")


def tidy(text: str) -> str:
    """Without padding or invisible characters, and with each accented letter in one form."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\N{ZERO WIDTH SPACE}", "").split())


def without_units(name: str) -> str:
    return match[1].strip() if (match := _BRACKETED.fullmatch(name)) else name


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
