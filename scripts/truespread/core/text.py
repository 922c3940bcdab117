"""Text files as editors, Windows and spreadsheets save them.

Unicode marks itself, and is detected. A legacy code page does not, and is never guessed: its bytes matter only where
they stand in text that is used, and there they are an error until the encoding is named.
"""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from truespread.core.errors import UserError
from truespread.core.files import PathLike

UNDECODED = "\N{REPLACEMENT CHARACTER}"
NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")

_GZIP = b"\x1f\x8b"
_MARKS = (  # that of UTF-32 LE starts with that of UTF-16 LE
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ZERO_BYTES = {  # which of every four bytes are zero in Latin text
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_SIGNATURES = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a workbook that is old, locked or damaged, a document or a zip archive",
    NETCDF_SIGNATURES: "a NetCDF file",
    (_GZIP, b"BZh9", b"\xfd7zXZ"): "a compressed file",
    (b"%PDF-", b"{\\rtf"): "a formatted document",
}
_SAVE_AS_TEXT = "Give a plain text file. In a spreadsheet, save as 'CSV UTF-8'."


def read_text(path: PathLike, max_bytes: int, if_larger: str, encoding: str | None = None) -> str:
    """The file's text, with every line ending as "\\n". A byte-order mark wins over `encoding`.

    Bytes of another encoding become `UNDECODED`, for which the caller checks the parts that it uses. A gzip file is
    unpacked. `if_larger` is the cure for a file that is too large, packed or unpacked.
    """
    content = _content(Path(path), max_bytes, if_larger)
    for signatures, kind in _SIGNATURES.items():
        if content.startswith(signatures):
            raise UserError(path, f"it is {kind}, not text", _SAVE_AS_TEXT)
    try:
        text = content.decode(_marked_encoding(content) or encoding or "utf-8", errors="replace")
    except (LookupError, ValueError):
        raise UserError(path, f"{encoding!r} is not an encoding", "Give one such as utf-8 or cp1252.") from None
    if "\0" in text:
        raise UserError(path, "it holds zero bytes, so it is damaged or not text", _SAVE_AS_TEXT)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a")  # joined files have marks inside; DOS ends with Ctrl-Z


def as_text(start: bytes) -> str:
    """The first bytes of a file as text, or "" if they are binary."""
    if any(map(start.startswith, _SIGNATURES)):
        return ""
    text = start.decode(_marked_encoding(start) or "utf-8", errors="replace")
    return "" if re.search(r"[\x00-\x08\x0e-\x19]", text) else text.replace("\ufeff", "")


def undecoded(where: object, text: str, cure: str) -> UserError:
    """The error for `text` that holds `UNDECODED`."""
    start = max(text.find(UNDECODED) - 30, 0)
    return UserError(where, f"{text[start : start + 60].strip()!r} has characters in an unknown encoding", cure)


def _content(path: Path, max_bytes: int, if_larger: str) -> bytes:
    try:
        if path.stat().st_size > max_bytes:
            raise UserError(path, f"it is larger than {max_bytes:,} bytes", if_larger)
        content = path.read_bytes()
    except OSError as error:
        raise UserError(path, f"it cannot be read ({error.strerror})", "Check the path and its permissions.") from None
    if not content.startswith(_GZIP):
        return content
    unpacked = bytearray()
    try:
        with gzip.open(path) as stream:
            while block := stream.read(1 << 20):
                unpacked += block
                if len(unpacked) > max_bytes:
                    raise UserError(path, f"it unpacks to more than {max_bytes:,} bytes", if_larger)
    except (OSError, EOFError, zlib.error):
        raise UserError(path, "the compressed file is damaged or cut short", "Copy or download it again.") from None
    return bytes(unpacked)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    lanes = [content[start:4096:4] for start in range(4)]
    return next((e for zeros, e in _ZERO_BYTES.items() if zeros == tuple(3 * b.count(0) > len(b) for b in lanes)), None)
