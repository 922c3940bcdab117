"""The files of a request, on this machine."""

import errno
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from truespread.archives import cache
from truespread.archives.cache import Record
from truespread.archives.content import data_in, head_of, is_netcdf
from truespread.archives.packing import Oversized
from truespread.archives.plan import files_of
from truespread.archives.progress import megabytes, say
from truespread.archives.redaction import redacted
from truespread.archives.retry import Attempts, Exhausted, Failure, first_success
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.archives.transfer import Mismatch, Transfer
from truespread.archives.wanted import Copy, Wanted
from truespread.core.errors import UserError
from truespread.core.files import checksum

_WITHOUT_MANIFEST = "Point `downloads` at the cache of the earlier run, or run without `manifest` to take today's file."


def fetch(request: Request, archives: Archives, pinned: Sequence[Record] | None = None) -> list[Record]:
    """A record {path, name, address, version, size, sha256} for each file. Only what is not held is downloaded.

    With `pinned`, the records of an earlier run, the files have the same bytes, or the error says which has changed.
    """
    try:
        return [_held(file) or _obtained(file, request, archives) for file in files_of(request, archives, pinned)]
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cure = "Free some space: the download will resume" if full else "Check that you may read and write there"
        cure += ". Or choose another folder with `--config downloads=FOLDER`."
        raise UserError(error.filename or archives.downloads, f"{error.strerror} ({request})", cure) from None


def _held(file: Wanted) -> Record | None:
    records = (file.mirrored and _mirrored(file, file.mirrored), cache.intact(_place(file)))
    return next((record for record in records if record and file.pinned in (None, record["sha256"])), None)


def _mirrored(file: Wanted, path: Path) -> Record:
    facts = {"name": file.name, "address": path.as_uri(), "version": file.version, "size": path.stat().st_size}
    return {"path": str(path), **facts, "sha256": checksum(path)}


def _place(file: Wanted) -> Path:
    """Pinned bytes never displace other bytes of the same name, which other studies rely on."""
    if file.pinned is None:
        return file.path
    aside, taken = file.path.parent / file.pinned / file.name, cache.recorded(file.path)
    return aside if cache.recorded(aside) or (taken and taken["sha256"] != file.pinned) else file.path


def _obtained(file: Wanted, request: Request, archives: Archives) -> Record:
    differs = file.pinned and (file.mirrored or file.path.exists())
    archives.require_network(request, f"{file.name} as the manifest has it: the file changed" if differs else file.name)
    with cache.claim(place := _place(file)) as scratch:
        for form in file.forms:
            if record := cache.intact(place.with_name(form.name)):  # another job was faster
                return record if file.pinned in (None, record["sha256"]) else _obtained(file, request, archives)

        def attempts(copies: Sequence[Copy]) -> Attempts[Record]:
            transfers = (Transfer(copy, file.name, scratch) for copy in copies)
            return {one.copy.address: partial(_stored, one, file, place, archives) for one in transfers}

        try:
            record = first_success(attempts(file.copies()), archives, lambda last: attempts(file.further(last)))
        except Exhausted as error:
            if not any(failure.passing for failure in error.failures):
                file.settled()
            raise _undelivered(file, request, error) from None
        file.settled()
        return record


def _stored(transfer: Transfer, file: Wanted, place: Path, archives: Archives) -> Record:
    download = transfer.completed()
    names = {name.endswith(".nc"): name for name in reversed(file.names or [file.name])}  # by whether it is NetCDF
    try:
        data = data_in(download, tables=False in names, limit=archives.unpack_limit)
        if file.pinned not in (None, sha256 := checksum(data)):
            raise Mismatch(f"its SHA-256 is {sha256}, not {file.pinned}")
    except Failure:
        transfer.discard()
        raise
    place = place.with_name(names.get(is_netcdf(head_of(data)), file.name))
    address, version = redacted(file.origin or transfer.copy.address), file.version or transfer.modified
    record = cache.store(data, place, address=address, version=version, sha256=sha256)
    say(f"{place.name}: {megabytes(record['size'])}, complete")
    return record


def _undelivered(file: Wanted, request: Request, error: Exhausted) -> UserError:
    sources = str(error) or " no index lists it"
    if any(isinstance(failure, Oversized) for failure in error.failures):
        cure = "If you expect so large a file, allow it with `--config unpack_limit=GIGABYTES`."
        return UserError(request, f"{file.name} could not be unpacked:{sources}", f"{cure} Or {request.way_round}")
    if file.pinned and any(isinstance(failure, Mismatch) for failure in error.failures):
        return UserError(
            request, f"{file.name} has changed since the manifest was written:{sources}", _WITHOUT_MANIFEST
        )
    if file.pinned:
        cause = f"{file.name} could not be downloaded as the manifest has it:{sources}"
        return UserError(request, cause, _WITHOUT_MANIFEST)
    return UserError(request, f"{file.name} could not be downloaded:{sources}", f"Try again later, {request.way_round}")
