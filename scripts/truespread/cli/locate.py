"""`truespread locate`."""

from argparse import Namespace
from dataclasses import replace

from truespread.archives.esgf_index import Census
from truespread.archives.fetch import Located, Survey, locate
from truespread.archives.messages import megabytes
from truespread.archives.settings import Sitting
from truespread.archives.sources import Request
from truespread.cli.settings import config_of
from truespread.core.errors import UserError, UserErrors
from truespread.planning.availability import explained
from truespread.planning.plan import Plan
from truespread.planning.terminal import aligned


def main(arguments: Namespace) -> None:
    plan = Plan(config_of(arguments))
    census, survey = Census(replace(plan.archives, health=Sitting())), Survey()
    found: list[Located] = []
    for request in plan.requests:
        try:
            found += _shown(request, census)
            survey.found.append(request)
        except UserError as error:
            survey.failed.append((request, error))
    if rows := [[f"  {number}", *row] for number, row in enumerate(census.rows(), 1)]:
        print("\nESGF's indexes", *aligned(rows, left=4), sep="\n")
    for request in survey.excuse_scenarios():
        print(f"{request}: not found, and so left out of that scenario")
    print(f"\n{_total(list(dict.fromkeys(found)))}", flush=True)  # two references may share their files
    if errors := explained(survey, plan):
        raise UserErrors(errors)


def _shown(request: Request, census: Census) -> list[Located]:
    archives = census.archives
    print(request, flush=True)
    if request.kind == "esgf" and not archives.offline:
        counts, indexes = census.take(request), enumerate(dict.fromkeys(archives.indexes), 1)
        listed = ", ".join(f"{counts[index]} in index {number}" for number, index in indexes if index in counts)
        print(f"  files listed: {listed or 'no index answered'}", flush=True)
    files = locate(request, archives)
    print(*(f"  {file.name}: {_size(file)}{', held' * file.cached}" for file in files), sep="\n", flush=True)
    return files


def _total(found: list[Located]) -> str:
    lacking = [file for file in found if not file.cached]
    unknown = sum(file.size is None for file in lacking)
    total = megabytes(sum(file.size or 0 for file in lacking)) + f", and {unknown} of unknown size" * bool(unknown)
    return f"{len(found)} files found; {len(lacking)} still to download: {total}."


def _size(file: Located) -> str:
    return "size unknown until it is ordered" if file.size is None else megabytes(file.size)
