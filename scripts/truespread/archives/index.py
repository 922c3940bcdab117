"""Searching ESGF's index nodes, both those that run Solr and the bridge that imitates them."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from truespread.archives import web
from truespread.archives.drs import File, Run
from truespread.archives.retry import Failure, back_off, itemised
from truespread.archives.settings import Archives
from truespread.archives.wanted import Copy

PAGE = 500
MAX_RECORDS = 10_000  # the bridge can page no further
MAX_PAGE_BYTES = 50_000_000

_ALGORITHMS = ("md5", "sha1", "sha256", "sha512")


@dataclass
class Listing:
    """What each index has answered."""

    answers: dict[str, list[File]] = field(default_factory=dict)
    failures: dict[str, Failure] = field(default_factory=dict)

    @property
    def files(self) -> list[File]:
        return [file for files in self.answers.values() for file in files]

    def __str__(self) -> str:
        counts = {index: len({file.key for file in files}) for index, files in self.answers.items()}
        return itemised({**{index: f"{count or 'no'} file(s)" for index, count in counts.items()}, **self.failures})


def search(run: Run, archives: Archives, enough: Callable[[list[File]], bool], *, latest: bool = True) -> Listing:
    """Ask all indexes at once, as each knows other replicas and versions. Retry failed ones until there is `enough`."""
    query = {**run.query, "type": "File", "distrib": "true", "format": "application/solr+json"}
    query |= {"latest": "true"} if latest else {}
    listing, pending = Listing(), list(archives.indexes)
    for retry in range(archives.retries + 1):
        if retry:
            back_off(retry, (listing.failures[index] for index in pending), archives)
        with ThreadPoolExecutor(len(pending)) as pool:
            replies = {index: pool.submit(_records, index, query) for index in pending}
        for index, reply in replies.items():
            try:
                listing.answers[index] = [file for record in reply.result() for file in _files(record, run)]
                listing.failures.pop(index, None)
            except Failure as failure:
                listing.failures[index] = failure
        pending = [index for index, failure in listing.failures.items() if failure.passing]
        if not pending or enough(listing.files):
            break
    return listing


def _records(index: str, query: Mapping[str, Any]) -> list[Any]:
    """Every page. An index may send fewer records than it is asked for."""
    records: list[Any] = []
    while True:
        found, page = _page(index, {**query, "limit": PAGE, "offset": len(records)})
        if found > MAX_RECORDS:
            raise Failure(f"it lists {found:,} files for one run, so it cannot have applied the facets")
        records += page
        if len(records) >= found:
            return records
        if not page:
            raise Failure(f"it sent {len(records)} of {found} records", passing=True)


def _page(index: str, query: Mapping[str, Any]) -> tuple[int, list[Any]]:
    body = bytearray()
    with web.reply(index, query=query) as response:
        for chunk in response.iter_content(web.CHUNK):
            body += chunk
            if len(body) > MAX_PAGE_BYTES:
                raise Failure(f"its answer is longer than {MAX_PAGE_BYTES:,} bytes")
    try:
        result = json.loads(body)["response"]
        return int(result["numFound"]), list(result["docs"])
    except (ValueError, KeyError, TypeError):
        raise Failure(f"its answer is not a search result: {bytes(body[:40])!r}") from None


def _files(record: Any, run: Run) -> Iterator[File]:
    """One for each web address in a record. The version is the data set's: the record's own is always 1."""
    if not isinstance(record, dict) or _value(record, "retracted").lower() == "true":
        return
    dataset = _value(record, "dataset_id").partition("|")[0].split(".")
    size, digest = _value(record, "size"), _value(record, "checksum").lower()
    algorithm = _value(record, "checksum_type").lower().replace("-", "")
    promise = (algorithm, digest) if algorithm in _ALGORITHMS and digest else ()
    for link in _values(record, "url"):
        if match := re.fullmatch(r"(https?://[^|\s]+)\|[^|]*\|HTTPServer", link):
            copy = Copy(match[1], int(size) if size.isdecimal() and int(size) else None, *promise)
            if file := run.file(_value(record, "title"), dataset[-1], "".join(dataset[1:2]), copy=copy):
                yield file


def _values(record: dict[str, Any], key: str) -> list[str]:
    """Any field may be absent, a single value or a list."""
    value = record.get(key)
    return [str(item) for item in (value if isinstance(value, list) else [value]) if item is not None]


def _value(record: dict[str, Any], key: str) -> str:
    return next(iter(_values(record, key)), "")
