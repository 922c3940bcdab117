"""What to say when ESGF's indexes do not list the files of a run."""

import re
from collections.abc import Iterable
from dataclasses import replace

from truespread.archives.drs import Run, lacking
from truespread.archives.health import Health
from truespread.archives.index import Listing, search
from truespread.archives.months import described, months_of
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.core.errors import UserError

SHOWN = 30  # members


class Unanswered(UserError):
    """The indexes are at fault, and nothing is known about the run."""


class Gone(UserError):
    """The indexes have answered, and lack all of the run or some of its months."""


def absence(request: Request, listing: Listing, archives: Archives) -> UserError:
    run, months = Run.of(request), months_of(request.period)
    if not listing.conclusive:
        cause = "of ESGF's indexes only STAC answered, and it holds just a part" * bool(listing.answers)
        cure = "Check the network and try again, or name an index that works in `endpoints: {esgf: [ADDRESS]}`."
        return Unanswered(request, f"{cause or 'no ESGF index answered'}:{listing}", cure)
    facets = f"{run.project} {run.model} {' + '.join(run.experiments)} {run.member} {run.table} {run.variable}"
    cause = f"ESGF has no files of {facets} for {described(lacking(run.series(listing.files, months), months))}"
    briefly = replace(archives, indexes=tuple(listing.answers), retries=min(archives.retries, 1), health=Health())
    others = _other_members(run, months, briefly)
    return Gone(request, f"{cause}:{listing}", f"{others}\n  Check the facets and the periods, {request.way_round}")


def _other_members(run: Run, months: range, archives: Archives) -> str:
    listing = search(replace(run, member=""), archives, lambda files: False)
    members = {file.member for file in listing.files} - {run.member}
    if not members:
        return "It lists no other member." if listing.answers else "Its other members could not be listed."
    whole = {
        member
        for member in members
        if not lacking(run.series([file for file in listing.files if file.member == member], months), months)
    }
    groups = {"for the whole period": whole, "for other or fewer months": members - whole}
    return " ".join(f"Members that it lists {words}: {_named(group)}." for words, group in groups.items() if group)


def _named(members: Iterable[str]) -> str:
    ordered = sorted(members, key=lambda member: [int(number) for number in re.findall(r"\d+", member)])
    return ", ".join(ordered[:SHOWN]) + f" and {len(ordered) - SHOWN} more" * (len(ordered) > SHOWN)
