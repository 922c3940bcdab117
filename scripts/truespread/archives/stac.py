"""Searching ESGF's STAC indexes, which hold a part of CMIP6 and none of CMIP5.

An item's `member_id` and dates are often wrong. So the filter is on `variant_label`, and the files' names decide.
"""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

from truespread.archives.drs import File, Run
from truespread.archives.paging import MAX_RECORDS, Question
from truespread.archives.retry import Failure
from truespread.archives.wanted import Copy

PROJECT = "CMIP6"  # one index minds the letter case
ITEMS = 100  # in a page; each is a whole data set

# A multihash starts with its algorithm and length. That start has been seen twice over, and may be absent.
_MULTIHASHES = {"sha256": ("1220", 64), "md5": ("d50110", 32), "sha1": ("1114", 40), "sha512": ("1340", 128)}


def listed(question: Question) -> list[File]:
    items = (item for item in _items(question) if _counts(item, latest=question.latest))
    return [file for item in items for file in _files(item, question.run)]


def _items(question: Question) -> list[Any]:
    """There is no offset: each page has a link to the next, with the request to send."""
    own = f"{question.index.removesuffix('/search')}/search"
    address, body = own, _search(question.run)
    items: list[Any] = []
    asked = []
    while (address, body) not in asked:
        asked.append((address, body))
        with question.page(address, body=body) as page:
            items += (features := list(page["features"]))
            question.check_count(len(items))
            link = next((link for link in page.get("links") or () if link.get("rel") == "next"), None)
            if not link or not features or len(items) > MAX_RECORDS:
                return items
            address = _on_the_same_host(link["href"], own)
            body = {**(body or {}), **link["body"]} if link.get("merge") else link.get("body")
    raise Failure("its pages go round in a circle")


def _search(run: Run) -> dict[str, Any] | None:
    facets = {
        "source_id": [run.model],
        "experiment_id": list(run.experiments),
        "table_id": [run.table],
        "variable_id": [run.variable],
        **({"variant_label": [run.member.rpartition("-")[2]]} if run.member else {}),
    }
    terms = [{"op": "in", "args": [{"property": f"cmip6:{name}"}, values]} for name, values in facets.items()]
    return {
        "collections": [PROJECT],
        "limit": ITEMS,
        "filter-lang": "cql2-json",
        "filter": {"op": "and", "args": terms},
    }


def _on_the_same_host(link: str, own: str) -> str:
    """An index with several names links to any of them. Only the one that the user has set is asked."""
    parts = urlsplit(link)
    return link if parts[:2] == urlsplit(own)[:2] else f"{own}?{parts.query}".removesuffix("?")


def _counts(item: Any, *, latest: bool) -> bool:
    if not isinstance(item, dict):
        return False
    properties = _mapping(item.get("properties"))
    return properties.get("retracted") is not True and not (latest and properties.get("latest") is False)


def _files(item: dict[str, Any], run: Run) -> Iterator[File]:
    """One for each web address. A replica has the size and the checksum of the asset that it lies under."""
    *dataset, version = str(item.get("id")).split(".")
    if run.member and run.member not in dataset:
        return
    for key, value in _mapping(item.get("assets")).items():
        asset = _mapping(value)
        if asset.get("type") != "application/netcdf":
            continue
        size, promise = str(asset.get("file:size")), _digest(str(asset.get("file:checksum")).lower())
        for place in (asset, *map(_mapping, _mapping(asset.get("alternate")).values())):
            if re.fullmatch(r"https?://\S+", address := str(place.get("href"))):
                copy = Copy(address, int(size) if size.isdecimal() and int(size) else None, *promise)
                names = (key, address.rpartition("/")[2])
                yield from [file for name in names if (file := run.file(name, version, copy=copy))][:1]


def _digest(multihash: str) -> tuple[str, str] | tuple[()]:
    for algorithm, (start, length) in _MULTIHASHES.items():
        if match := re.fullmatch(rf"(?:{start})*([0-9a-f]{{{length}}})", multihash):
            return algorithm, match[1]
    return ()


def _mapping(value: Any) -> dict[str, Any]:
    """Any field may be absent or null."""
    return value if isinstance(value, dict) else {}
