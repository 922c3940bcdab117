"""Whether the files of a request can be had, and how large they are, without downloading them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from truespread.archives import web
from truespread.archives.account import Account
from truespread.archives.cache import recorded
from truespread.archives.content import HEAD, refuse_page
from truespread.archives.plan import files_of
from truespread.archives.redaction import redacted
from truespread.archives.retry import Attempts, Exhausted, Failure, first_success
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.archives.wanted import Copy, Wanted
from truespread.core.errors import UserError


@dataclass(frozen=True)
class Located:
    name: str
    address: str
    size: int | None  # None where the archive does not tell: the CDS makes a file only when it is ordered
    cached: bool  # in the cache or a mirror


def locate(request: Request, archives: Archives) -> list[Located]:
    return [_held(file) or _remote(file, request, archives) for file in files_of(request, archives)]


def _held(file: Wanted) -> Located | None:
    if file.mirrored:
        return Located(file.name, file.mirrored.as_uri(), file.mirrored.stat().st_size, cached=True)
    record = recorded(file.path)
    return Located(file.name, record["address"], record["size"], cached=True) if record else None


def _remote(file: Wanted, request: Request, archives: Archives) -> Located:
    archives.require_network(request, file.name)
    if request.kind == "cds":
        page = f"{Account.find(archives).url}/catalogue/v1/collections/{request.entry['cds']['dataset']}"
        attempts: Attempts[Located] = {page: partial(_catalogued, file, page)}
    else:
        attempts = _probes(file, file.copies())
    try:
        return first_success(attempts, archives, lambda last: _probes(file, file.further(last)))
    except Exhausted as error:
        cure = f"Try again later, {request.way_round}"
        raise UserError(request, f"{file.name} was not found:{error}", cure) from None


def _probes(file: Wanted, copies: Sequence[Copy]) -> Attempts[Located]:
    return {copy.address: partial(_served, file, copy) for copy in copies}


def _catalogued(file: Wanted, page: str) -> Located:
    with web.reply(page) as response:
        refuse_page(next(response.iter_content(HEAD), b""))
    return Located(file.name, redacted(file.origin), None, cached=False)


def _served(file: Wanted, copy: Copy) -> Located:
    size = _announced_size(copy.address)
    if None not in (size, copy.size) and size != copy.size:
        raise Failure(f"it has {size:,} bytes, not the {copy.size:,} that were promised")
    return Located(file.name, redacted(copy.address), size or copy.size, cached=False)


def _announced_size(address: str) -> int | None:
    """From the headers alone, or with the first few bytes if the server refuses that or seems to send a page."""
    try:
        with web.reply(address, method="HEAD") as response:
            if address.endswith(".gz"):
                web.keep_packed(response)
            if "html" not in response.headers.get("Content-Type", ""):
                return web.total_size(response)
    except Failure as failure:
        if failure.status not in (400, 403, 405, 501):
            raise
    with web.reply(address, headers={"Range": f"bytes=0-{HEAD - 1}"}) as response:
        refuse_page(next(response.iter_content(HEAD), b""))
        return web.total_size(response)
