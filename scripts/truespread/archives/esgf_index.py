"""Searching ESGF's indexes: which are asked, in what order, for how long, and in which protocol."""

import json
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import product
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any
from urllib.parse import urlsplit

from truespread.archives import web
from truespread.archives.cmip_names import CmipRun, File
from truespread.archives.messages import itemised
from truespread.archives.settings import Archives, Sitting
from truespread.archives.sources import Copy, Request
from truespread.archives.web import Failure, Unreachable, back_off

PAGE = 500
MAX_RECORDS = 10_000  # Globus, and so the bridge, can page no further
MAX_PAGE_BYTES = 50_000_000

FIRST_TIMEOUT = (5, 20)  # seconds to connect, and of silence. A retry has the patience of a download
GRACE = 3  # seconds that the slower indexes get once there are enough files
SHORT_ROUND = 2  # retries, where an index that holds the whole project has already answered

Enough = Callable[[list[File]], bool]

GLOBUS, BRIDGE, STAC, SOLR = "Globus", "bridge", "STAC", "Solr"

_SIGNS = {SOLR: r"/esg-search(/|$)", BRIDGE: r"/[^/]*bridge$", GLOBUS: r"/v1/index/", STAC: r"\.esgf\.io(/search)?$"}

_ALGORITHMS = ("md5", "sha1", "sha256", "sha512")

STAC_PROJECT = "CMIP6"  # one index minds the letter case
STAC_ITEMS = 100  # in a page; each is a whole data set

# A multihash starts with its algorithm and length. That start has been seen twice over, and may be absent.
_MULTIHASHES = {"sha256": ("1220", 64), "md5": ("d50110", 32), "sha1": ("1114", 40), "sha512": ("1340", 128)}


class Overflow(Failure):
    """An index lists more than one run can have."""


@dataclass(frozen=True)
class Question:
    index: str
    run: CmipRun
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

    def records(self, address: str, sent_as: str, terms: dict[str, Any], read: Callable[[Any], Any]) -> list[Any]:
        """The records of every page, with `terms` sent as "query" or "body". An index may send fewer than asked for.

        `read` takes the total and the records from a page.
        """
        records: list[Any] = []
        while True:
            window = {"limit": min(PAGE, MAX_RECORDS - len(records)), "offset": len(records)}
            with self.page(address, **{sent_as: terms | window}) as page:
                total, listed = read(page)
                found, more = int(total), list(listed)
            self.check_count(found)
            records += more
            if len(records) >= min(found, MAX_RECORDS):
                return records
            if not more:
                raise Failure(f"it sent {len(records)} of {found} records", passing=True)

    def check_count(self, found: int) -> None:
        """All members together may well have more. The first are then enough to name some."""
        if found > MAX_RECORDS and self.run.member:
            raise Overflow(f"it lists {found:,} files for one run, so it cannot have applied the facets")


@dataclass
class Listing:
    """What each index has answered."""

    answers: dict[str, list[File]] = field(default_factory=dict)
    failures: dict[str, Failure] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)  # of those that answered
    foreign: list[str] = field(default_factory=list)  # those that do not hold the project

    @property
    def files(self) -> list[File]:
        return [file for files in self.answers.values() for file in files]

    @property
    def counts(self) -> dict[str, int]:
        """The number of files, not of their replicas, in each index."""
        return {index: len({file.key for file in files}) for index, files in self.answers.items()}

    @property
    def conclusive(self) -> bool:
        """Whether a file that is not listed can be called absent. STAC holds only a part of CMIP6."""
        return any(self.kinds.get(index) != STAC or not self.failures for index in self.answers)

    def __str__(self) -> str:
        counts = {index: f"{count or 'no'} file(s)" for index, count in self.counts.items()}
        return itemised({**counts, **self.failures, **dict.fromkeys(self.foreign, "STAC holds no CMIP5")})


def search(run: CmipRun, archives: Archives, enough: Enough, *, latest: bool = True) -> Listing:
    """What the indexes list, asked in their order, and the failed ones again, until there are `enough` files."""
    sitting = archives.health if isinstance(archives.health, Sitting) else Sitting()
    listing: Listing = sitting.listings.setdefault((run, latest), Listing())
    listing.failures |= {index: cause for index, cause in sitting.given_up.items() if index not in listing.answers}
    if listing.answers and enough(listing.files):
        return listing
    widen(listing, run, archives, enough, latest=latest)
    for retry in range(1, archives.retries + 1):
        pending = [index for index in _hopeful(listing, retry) if index not in sitting.given_up]
        if not pending or enough(listing.files):
            break
        back_off(retry, (listing.failures[index] for index in pending), archives)
        _ask([Question(index, run, latest) for index in pending], listing, archives, enough)
    retried = not enough(listing.files)
    sitting.given_up |= {
        index: cause for index, cause in listing.failures.items() if _is_down(cause) and (retried or not cause.passing)
    }
    return listing


def widen(listing: Listing, run: CmipRun, archives: Archives, enough: Enough, *, latest: bool = True) -> None:
    """Ask those that `listing` has not heard from: Globus, the bridge and STAC; then Solr; then any that has failed.

    Those of one rank are asked at once, as each knows other replicas and versions.
    """
    indexes = list(dict.fromkeys(archives.indexes))
    listing.foreign = [
        index for index in indexes if not may_hold(listing.kinds.get(index, kind_of(index)), run.project)
    ]
    unasked = [index for index in indexes if index not in (*listing.answers, *listing.failures, *listing.foreign)]
    ranks = {index: 2 if archives.health.doubts(index) else int(kind_of(index) == SOLR) for index in unasked}
    timeout = min(FIRST_TIMEOUT[0], web.TIMEOUT[0]), min(FIRST_TIMEOUT[1], web.TIMEOUT[1])
    for rank in sorted(set(ranks.values())):
        questions = [Question(index, run, latest, timeout) for index in unasked if ranks[index] == rank]
        _ask(questions, listing, archives, enough)
        if enough(listing.files):
            break


def _hopeful(listing: Listing, retry: int) -> list[str]:
    """The indexes to ask again. Once a whole index has answered, only one that is busy is worth more seconds."""
    passing = {index: failure for index, failure in listing.failures.items() if failure.passing}
    if not listing.conclusive:
        return list(passing)
    return [
        index for index, failure in passing.items() if retry <= SHORT_ROUND and not isinstance(failure, Unreachable)
    ]


def _is_down(failure: Failure) -> bool:
    """Whether the index is at fault. Else it is the question that it minds, and it may answer another."""
    return failure.status not in (400, 422) and not isinstance(failure, Overflow)


def _ask(questions: Sequence[Question], listing: Listing, archives: Archives, enough: Enough) -> None:
    """The threads are daemons, so that a silent index keeps no job from ending."""
    replies: SimpleQueue[tuple[Question, Any]] = SimpleQueue()

    def ask(question: Question) -> None:
        try:
            replies.put((question, answer(question)))
        except BaseException as error:
            replies.put((question, error))

    for question in questions:
        Thread(target=ask, args=(question,), daemon=True).start()
    waiting, deadline = set(questions), None
    with suppress(Empty):
        while waiting:
            question, outcome = replies.get(timeout=deadline and max(deadline - time.monotonic(), 0))
            waiting.remove(question)
            _enter(question, outcome, listing, archives)
            if deadline is None and enough(listing.files):
                deadline = time.monotonic() + GRACE
    for question in waiting:
        archives.health.failed(question.index, f"no answer within {GRACE} s of the others")
    order = {index: place for place, index in enumerate(archives.indexes)}  # that of the replicas must not be a race
    listing.answers = dict(sorted(listing.answers.items(), key=lambda entry: order.get(entry[0], -1)))


def _enter(question: Question, outcome: Any, listing: Listing, archives: Archives) -> None:
    index = question.index
    if isinstance(outcome, Failure):
        listing.failures[index] = outcome
        if _is_down(outcome):
            archives.health.failed(index, outcome)
        return
    if isinstance(outcome, BaseException):
        raise outcome
    archives.health.answered(index)
    listing.failures.pop(index, None)
    listing.kinds[index], files = outcome
    if may_hold(listing.kinds[index], question.run.project):
        listing.answers[index] = files
    else:
        listing.foreign.append(index)


@dataclass
class Census:
    """How each index has answered the searches for a study."""

    archives: Archives
    listings: dict[CmipRun, Listing] = field(default_factory=dict)

    def take(self, request: Request) -> dict[str, int]:
        """The number of files in each index that answers. All are asked, whatever the cache or the others hold."""
        run = CmipRun.of(request)
        self.listings[run] = search(run, self.archives, lambda files: False)
        return self.listings[run].counts

    def rows(self) -> Iterator[tuple[str, str, str]]:
        """The kind of each index, its address and its outcome."""
        listings = self.listings.values()
        for index in dict.fromkeys(self.archives.indexes) if listings else ():
            kind = next((each.kinds[index] for each in listings if index in each.kinds), kind_of(index))
            yield kind or "unknown", index, _outcome(index, [each for each in listings if index not in each.foreign])


def _outcome(index: str, listings: list[Listing]) -> str:
    if not listings:
        return "not needed: STAC holds no CMIP5"
    counts = [listing.counts[index] for listing in listings if index in listing.answers]
    failure = next((listing.failures[index] for listing in listings if index in listing.failures), None)
    if not counts:
        return f"did not answer: {failure}"
    answered = f"answered {len(counts)} of {len(listings)} searches, with {sum(counts)} file{'s' * (sum(counts) != 1)}"
    return answered + f"; otherwise: {failure}" * bool(failure)


def kind_of(index: str) -> str | None:
    """The kind of an index, as far as its address tells."""
    return next((kind for kind, sign in _SIGNS.items() if re.search(sign, index)), None)


def may_hold(kind: str | None, project: str) -> bool:
    return kind != STAC or project == STAC_PROJECT


def answer(question: Question) -> tuple[str, list[File]]:
    """The kind of the index, and the files that it lists. One of unknown kind is asked in each way in turn."""
    known, failures = kind_of(question.index), []
    for kind in [known] if known else [SOLR, STAC, GLOBUS]:
        try:
            return kind, {GLOBUS: _ask_globus, STAC: _ask_stac}.get(kind, _ask_solr)(question)
        except Failure as failure:
            failure.passing |= (kind, failure.status) == (BRIDGE, 401)  # its own login at Globus has lapsed
            if failure.passing or isinstance(failure, Overflow):
                raise
            failures.append(failure)
    raise failures[0]


def _ask_solr(question: Question) -> list[File]:
    """The files that a Solr index lists, or the bridge that imitates one.

    The bridge keeps only the last value of a repeated parameter, so each value gets a request of its own.
    A value with a comma would be split. Its facet is left out, and the files' names select the run.
    """
    facets = {name: values for name, values in question.run.facets.items() if "," not in "".join(values)}
    controls = {"type": "File", "distrib": "true", "format": "application/solr+json"}
    controls |= {"latest": "true"} if question.latest else {}
    queries = (dict(zip(facets, values, strict=True)) | controls for values in product(*facets.values()))

    def read(page: Any) -> tuple[Any, Any]:
        return page["response"]["numFound"], page["response"]["docs"]

    records = (record for query in queries for record in question.records(question.index, "query", query, read))
    return [file for record in records for file in _record_files(record, question.run)]


def _record_files(record: Any, run: CmipRun) -> Iterator[File]:
    """A file for each web address in a record. The version is the data set's: the record's own is always 1."""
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
    """The values of a field, which may be absent, a single value or a list."""
    value = record.get(key)
    return [str(item) for item in (value if isinstance(value, list) else [value]) if item is not None]


def _value(record: dict[str, Any], key: str) -> str:
    return next(iter(_values(record, key)), "")


def _ask_globus(question: Question) -> list[File]:
    """The files that the Globus index lists when it is asked without the bridge. It needs no login."""
    facets = {"type": ["File"], **question.run.facets, **({"latest": [True]} if question.latest else {})}
    filters = [{"type": "match_any", "field_name": name, "values": values} for name, values in facets.items()]

    def read(page: Any) -> tuple[Any, Any]:
        return page["total"], [[entry["content"] for entry in hit["entries"]] for hit in page["gmeta"]]

    hits = question.records(f"{question.index.removesuffix('/search')}/search", "body", {"filters": filters}, read)
    return [file for hit in hits for record in hit for file in _record_files(record, question.run)]


def _ask_stac(question: Question) -> list[File]:
    """The files that a STAC index lists. It holds a part of CMIP6 and none of CMIP5."""
    files: list[File] = []
    for item in map(_mapping, _stac_items(question)):
        properties = _mapping(item.get("properties"))
        if properties.get("retracted") is not True and not (question.latest and properties.get("latest") is False):
            files += _item_files(item, question.run)
    return files


def _stac_items(question: Question) -> list[Any]:
    """The items of every page. There is no offset: each page has a link to the next, with the request to send."""
    own = f"{question.index.removesuffix('/search')}/search"
    address, body = own, _stac_search(question.run)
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


def _stac_search(run: CmipRun) -> dict[str, Any] | None:
    """The first request. An item's `member_id` and dates are often wrong, so the files' names decide on those."""
    facets = {
        "source_id": [run.model],
        "experiment_id": list(run.experiments),
        "table_id": [run.table],
        "variable_id": [run.variable],
        **({"variant_label": [run.member.rpartition("-")[2]]} if run.member else {}),
    }
    terms = [{"op": "in", "args": [{"property": f"cmip6:{name}"}, values]} for name, values in facets.items()]
    condition = {"op": "and", "args": terms}
    return {"collections": [STAC_PROJECT], "limit": STAC_ITEMS, "filter-lang": "cql2-json", "filter": condition}


def _on_the_same_host(link: str, own: str) -> str:
    """`link` on the host that the user has set: an index with several names links to any of them."""
    parts = urlsplit(link)
    return link if parts[:2] == urlsplit(own)[:2] else f"{own}?{parts.query}".removesuffix("?")


def _item_files(item: dict[str, Any], run: CmipRun) -> Iterator[File]:
    """A file for each web address. A replica has the size and the checksum of the asset that it lies under."""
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
    """The fields of an object, which may be absent or null."""
    return value if isinstance(value, dict) else {}
