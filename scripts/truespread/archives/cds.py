"""The files of a `cds:` source: one for each decade, which is how the tapes are filled."""

import re
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import groupby
from typing import Any
from urllib.parse import urlencode

from truespread.archives.account import Account
from truespread.archives.cache import recorded
from truespread.archives.months import SPAN, described, months_between, months_of, stamp
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.archives.ticket import Ticket
from truespread.archives.wanted import Copy, Pin, Wanted, fingerprint, unpinned


def wanted(request: Request, archives: Archives, pins: Sequence[Pin] | None) -> list[Wanted]:
    source = request.entry["cds"]
    keys = {"data_format": "netcdf", **source.get("request", {}), **source["variables"][request.variable]}
    folder = archives.downloads / "cds" / source["dataset"] / fingerprint(keys)
    origin = f"{Account.find(archives).url}/retrieve/v1/processes/{source['dataset']}?{urlencode(keys, doseq=True)}"
    sha256 = {pin.name: pin.sha256 for pin in pins or []}
    known = _pieces((path.name for path in folder.glob("*.nc") if recorded(path)) if pins is None else sha256)

    files = []
    for decade in _decades(months_of(request.period)):
        enclosing = [piece for piece in known if decade[0] in piece and decade[-1] in piece]
        if pins is not None and not enclosing:
            raise unpinned(request, described(decade))
        months = min(enclosing, key=lambda piece: (len(piece), piece.start), default=decade)
        name = f"{stamp(months[0])}-{stamp(months[-1])}.nc"
        ticket = Ticket(folder / f".{name}.order")
        order = partial(_ordered, request, {**keys, **_dates(months, mars="param" in keys)}, archives, ticket)
        files.append(Wanted(folder / name, order, origin=origin, pinned=sha256.get(name), settled=ticket.discard))
    return files


def _decades(months: range) -> list[range]:
    runs = (list(run) for _, run in groupby(months, lambda month: month // 120))
    return [range(run[0], run[-1] + 1) for run in runs]


def _pieces(names: Iterable[str]) -> list[range]:
    matches = (re.fullmatch(rf"{SPAN}\.nc", name) for name in names)
    return [months_between(match["first"], match["last"]) for match in matches if match]


def _dates(months: range, *, mars: bool) -> dict[str, Any]:
    """MARS takes the first day of each month. The other data sets take every listed month of every listed year."""
    stamps = [stamp(month) for month in months]
    if mars:
        return {"date": "/".join(f"{month}01" for month in stamps)}
    return {"year": sorted({month[:4] for month in stamps}), "month": sorted({month[4:] for month in stamps})}


def _ordered(request: Request, keys: dict[str, Any], archives: Archives, ticket: Ticket) -> list[Copy]:
    from truespread.archives.order import order  # the check for credentials at start-up must not load the client

    return [order(request, keys, archives, ticket)]
