"""One copy of a file, from its address to a scratch folder."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import requests

from truespread.archives import web
from truespread.archives.content import refuse_page
from truespread.archives.progress import watched
from truespread.archives.retry import Failure
from truespread.archives.wanted import Copy, fingerprint
from truespread.core.files import checksum


class Mismatch(Failure):
    """The server has other bytes than were promised."""


class Transfer:
    """Its state is on disk, so that a later attempt or a later run goes on where this one stopped."""

    def __init__(self, copy: Copy, name: str, scratch: Path) -> None:
        self.copy, self.name = copy, name
        self.partial = scratch / fingerprint(copy.address)
        self.validator = self.partial.with_suffix(".validator")  # ETag or date of the bytes in `partial`
        self.modified = ""  # the file's date on the server
        self.rejected: set[str] = set()

    def completed(self) -> Path:
        """The whole file, checked against all that was promised about it."""
        while not self._advance():
            pass
        self._verify()
        return self.partial

    def discard(self) -> None:
        self.partial.unlink(missing_ok=True)
        self.validator.unlink(missing_ok=True)

    @property
    def _size(self) -> int:
        return self.partial.stat().st_size if self.partial.exists() else 0

    @property
    def _resumable(self) -> bool:
        """Two versions of a file must never be spliced: either the server or a checksum has to rule that out."""
        return self.validator.exists() or self.copy.digest is not None

    @property
    def _may_be_packed(self) -> bool:
        """Servers label a .gz file as an encoding of its content. Any other promise is about the decoded bytes."""
        unpromised = self.copy.size is None and self.copy.digest is None
        return unpromised or self.copy.address.partition("?")[0].endswith(".gz")

    def _advance(self) -> bool:
        """One connection. True at the end of the file; False if it gained ground, which costs no retry."""
        before = self._size
        try:
            if self._receive() or self._size == before:  # an end that no header vouches for must be seen twice
                return True
        except Failure as failure:
            if not failure.passing:
                self.discard()
            if self._size <= before or not self._resumable:
                raise
        if self._size < before:
            raise Failure("the connection was cut", passing=True)
        return False

    def _receive(self) -> bool:
        """Ask for what is lacking. True if the file is known to be whole."""
        start = self._size if self._resumable else 0
        headers = {"Range": f"bytes={start}-"} if start else {}
        if start and self.validator.exists():
            headers["If-Range"] = self.validator.read_text(encoding="latin-1")
        try:
            with web.reply(self.copy.address, headers=headers) as response:
                if self._may_be_packed:
                    web.keep_packed(response)
                return self._store(response, start if response.status_code == 206 else 0)
        except Failure as failure:
            if not start or failure.status != 416:
                raise
        if self.copy.size in (None, start):  # nothing lies beyond what is here
            return True
        self.discard()
        return self._receive()

    def _store(self, response: requests.Response, start: int) -> bool:
        if response.status_code == 206 and not response.headers.get("Content-Range", "").startswith(f"bytes {start}-"):
            self.discard()
            raise Failure("it sent another part of the file than was asked for", passing=True)
        chunks: Iterator[bytes] = response.iter_content(web.CHUNK)
        if not start:
            first = next(chunks, b"")
            refuse_page(first)
            chunks = chain([first], chunks)
        announced = web.total_size(response)
        total = announced if self.copy.size is None else self.copy.size
        if announced not in (None, total):
            raise Mismatch(f"it has {announced:,} bytes, not the {total:,} that were promised")
        if not start:
            self.discard()
        self._remember(response)
        with self.partial.open("ab") as stream:
            for chunk in watched(chunks, self.name, start, total):
                stream.write(chunk)
                if total is not None and stream.tell() > total:
                    raise Mismatch(f"it sent more than the {total:,} bytes that were promised")
        if total is not None and self._size < total:
            raise Failure(f"it stopped after {self._size:,} of {total:,} bytes", passing=True)
        return total is not None or "chunked" in response.headers.get("Transfer-Encoding", "")

    def _remember(self, response: requests.Response) -> None:
        tag, modified = response.headers.get("ETag", ""), response.headers.get("Last-Modified", "")
        if validator := tag if tag.startswith('"') else modified:  # If-Range takes no weak tag
            self.validator.write_text(validator, encoding="latin-1")
        if date := web.http_date(modified):
            self.modified = date.date().isoformat()

    def _verify(self) -> None:
        """Wrong bytes may be an accident on the way. The same wrong bytes twice are what the server has."""
        if self.copy.digest is None or (digest := checksum(self.partial, self.copy.algorithm)) == self.copy.digest:
            return
        self.discard()
        new = digest not in self.rejected
        self.rejected.add(digest)
        raise Mismatch(f"its {self.copy.algorithm} checksum is {digest}, not {self.copy.digest}", passing=new)
