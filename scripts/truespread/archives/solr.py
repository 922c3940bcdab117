"""Searching a Solr index, or the bridge that imitates one, and reading the records that Globus shares with them."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product
from typing import Any

from truespread.archives.drs import File, Run
from truespread.archives.paging import Question, page_size
from truespread.archives.wanted import Copy

_ALGORITHMS = ("md5", "sha1", "sha256", "sha512")


def listed(question: Question) -> list[File]:
    """The bridge keeps only the last value of a repeated parameter, so each value gets a request of its own.

    A value with a comma would be split. Its facet is left out, and the files' names select the run.
    """
    facets = {name: values for name, values in question.run.facets.items() if "," not in "".join(values)}
    controls = {"type": "File", "distrib": "true", "format": "application/solr+json"}
    controls |= {"latest": "true"} if question.latest else {}
    queries = (dict(zip(facets, values, strict=True)) | controls for values in product(*facets.values()))
    records = (record for query in queries for record in question.records(partial(_page, question, query)))
    return files_in(records, question.run)


def _page(question: Question, query: dict[str, str], offset: int) -> tuple[int, list[Any]]:
    with question.page(question.index, query={**query, "limit": page_size(offset), "offset": offset}) as page:
        return int(page["response"]["numFound"]), list(page["response"]["docs"])


def files_in(records: Iterable[Any], run: Run) -> list[File]:
    return [file for record in records for file in _files(record, run)]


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
