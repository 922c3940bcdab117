"""The files of an `esgf:` source: from a mirror or the cache if they hold the whole period, else from the index."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import groupby, product
from operator import itemgetter
from pathlib import Path

from truespread.archives.absence import absence
from truespread.archives.cache import recorded
from truespread.archives.drs import File, Run, lacking
from truespread.archives.index import Listing, search, widen
from truespread.archives.mirror import mirrored_files
from truespread.archives.months import described, months_of
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.archives.wanted import Copy, Pin, Wanted, unpinned


def wanted(request: Request, archives: Archives, pins: Sequence[Pin] | None) -> list[Wanted]:
    run, months = Run.of(request), months_of(request.period)
    held = [file for root in archives.mirrors for file in mirrored_files(run, root)] + list(_cached(run, archives))
    series = _held_series(run, held, months) if pins is None else _pinned_series(run, pins, months, request)
    if series:  # the index is needed only for a file that is pinned but absent, or turns out to be damaged
        latest = False
        listing = cache(partial(search, run, archives, partial(_among, series), latest=False))
    else:
        archives.require_network(request, described(lacking(run.series(held, months), months)))
        latest = True
        listing = cache(lambda: search(run, archives, lambda files: not lacking(run.series(files, months), months)))
        if lacking(series := run.series(listing().files, months), months):
            raise absence(request, listing(), archives)

    sha256 = {pin.name.lower(): pin.sha256 for pin in pins or []}
    mirrors = {file.key: file.mirrored for file in reversed(held) if file.mirrored}
    cached = {file.key: file for file in held if not file.mirrored}
    return [
        Wanted(
            _path(run, cached.get(file.key, file), archives),
            partial(_copies, file, listing, archives),
            version=file.version,
            mirrored=mirrors.get(file.key),
            pinned=sha256.get(file.name.lower()),
            further=partial(_further_copies, file, listing, run, archives, latest=latest),
        )
        for file in series
    ]


def _among(series: Sequence[File], listed: Sequence[File]) -> bool:
    return all(any(map(file.may_be, listed)) for file in series)


def _folder(run: Run, archives: Archives) -> Path:
    return archives.downloads / "esgf" / run.project / run.model


def _path(run: Run, file: File, archives: Archives) -> Path:
    return _folder(run, archives) / file.experiment / file.product / file.version / file.name


def _cached(run: Run, archives: Archives) -> Iterator[File]:
    for path in sorted(_folder(run, archives).glob(f"*/*/*/{run.variable}_*.nc")):
        if (file := run.file(path.name, path.parent.name, path.parents[1].name)) and recorded(path):
            yield file


def _held_series(run: Run, held: Sequence[File], months: range) -> list[File]:
    """The newest that is whole: another study may have fetched just a part of a later version."""
    editions = sorted({(file.dataset, file.edition) for file in held}, reverse=True)
    for choice in product(*(list(group) for _, group in groupby(editions, itemgetter(0)))):
        series = run.series([file for file in held if (file.dataset, file.edition) in choice], months)
        if not lacking(series, months):
            return series
    return []


def _pinned_series(run: Run, pins: Sequence[Pin], months: range, request: Request) -> list[File]:
    files = (run.file(pin.name, pin.version, copy=Copy(pin.address)) for pin in pins)
    series = [file for file in files if file and not set(months).isdisjoint(file.months)]
    if gap := lacking(series, months):
        raise unpinned(request, described(gap))
    return series


def _further_copies(
    file: File, listing: Callable[[], Listing], run: Run, archives: Archives, last: bool, *, latest: bool
) -> list[Copy]:
    """The indexes that were not needed to find a file may know other replicas of it. Those that fail come `last`."""
    asked = replace(archives, indexes=tuple(one for one in archives.indexes if last or not archives.health.doubts(one)))
    known = len(_copies(file, listing, archives))
    widen(listing(), run, asked, lambda files: len(_copies(file, listing, archives)) > known, latest=latest)
    return _copies(file, listing, archives)


def _copies(file: File, listing: Callable[[], Listing], archives: Archives) -> list[Copy]:
    """Every replica once, those with a checksum first. A manifest's address serves even if no index lists it."""
    copies: dict[str, Copy] = {}
    replicas = [other.copy for other in (*listing().files, file) if file.may_be(other) and other.copy]
    for copy in sorted(replicas, key=lambda copy: copy.digest is None):
        if copy.address.startswith(("https://", "http://")):
            copies.setdefault(copy.address, replace(copy, address=archives.repointed(copy.address)))
    return list(copies.values())
