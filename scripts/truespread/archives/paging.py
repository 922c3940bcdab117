"""What the searches of all kinds of index share: a page of JSON, and the limits on a whole answer."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from truespread.archives import web
from truespread.archives.drs import Run
from truespread.archives.retry import Failure

PAGE = 500
MAX_RECORDS = 10_000  # Globus, and so the bridge, can page no further
MAX_PAGE_BYTES = 50_000_000


class Overflow(Failure):
    """An index lists more than one run can have."""


@dataclass(frozen=True)
class Question:
    index: str
    run: Run
    latest: bool = True
    timeout: tuple[float, float] | None = None

    @contextmanager
    def page(self, address: str, *, query: Mapping[str, Any] | None = None, body: Any = None) -> Iterator[Any]:
        """A reply's JSON. Whatever the block finds amiss in its form is the index's failure."""
        content, method = bytearray(), "GET" if body is None else "POST"
        with web.reply(address, method=method, query=query, body=body, timeout=self.timeout) as response:
            for chunk in response.iter_content(web.CHUNK):
                content += chunk
                if len(content) > MAX_PAGE_BYTES:
                    raise Failure(f"its answer is longer than {MAX_PAGE_BYTES:,} bytes")
        try:
            yield json.loads(content)
        except (ValueError, LookupError, TypeError, AttributeError):
            raise Failure(f"its answer is not a search result: {bytes(content[:40])!r}") from None

    def records(self, page_from: Callable[[int], tuple[int, list[Any]]]) -> list[Any]:
        """Every page, given the total and the records from an offset on. An index may send fewer than asked for."""
        records: list[Any] = []
        while True:
            found, page = page_from(len(records))
            self.check_count(found)
            records += page
            if len(records) >= min(found, MAX_RECORDS):
                return records
            if not page:
                raise Failure(f"it sent {len(records)} of {found} records", passing=True)

    def check_count(self, found: int) -> None:
        """All members together may well have more. The first are then enough to name some."""
        if found > MAX_RECORDS and self.run.member:
            raise Overflow(f"it lists {found:,} files for one run, so it cannot have applied the facets")


def page_size(offset: int) -> int:
    return min(PAGE, MAX_RECORDS - offset)
