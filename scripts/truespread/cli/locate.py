"""`truespread locate`."""

from argparse import Namespace

from truespread.archives.locate import Located, locate
from truespread.archives.progress import megabytes
from truespread.cli.settings import config_of
from truespread.errors import UserError, UserErrors
from truespread.planning.plan import Plan


def main(arguments: Namespace) -> None:
    plan = Plan(config_of(arguments))
    found: list[Located] = []
    errors = []
    for request in plan.requests:
        try:
            files = locate(request, plan.archives)
        except UserError as error:
            errors.append(error)
            continue
        print(
            request, *(f"  {file.name}: {_size(file)}{', held' * file.cached}" for file in files), sep="\n", flush=True
        )
        found += files
    lacking = [file for file in found if not file.cached]
    unknown = sum(file.size is None for file in lacking)
    total = megabytes(sum(file.size or 0 for file in lacking)) + f", and {unknown} of unknown size" * bool(unknown)
    print(f"\n{len(found)} files found; {len(lacking)} still to download: {total}.", flush=True)
    if errors:
        raise UserErrors(errors)


def _size(file: Located) -> str:
    return "size unknown until it is ordered" if file.size is None else megabytes(file.size)
