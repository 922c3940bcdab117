"""`truespread check`."""

from argparse import Namespace

from truespread.cli.settings import config_of
from truespread.core.errors import UserErrors
from truespread.planning.check import inspected
from truespread.planning.digest import assumed_lines, source_lines
from truespread.planning.plan import Plan


def main(arguments: Namespace) -> None:
    plan, every = Plan(config_of(arguments)), getattr(arguments, "verbose", False)
    inspection = inspected(plan)
    print(*source_lines(inspection.found, every=every), "", sep="\n", flush=True)
    if inspection.errors:
        raise UserErrors(inspection.errors)
    print(*assumed_lines(plan, inspection.found, every=every), sep="\n")
    print(f"\nNo problem found in {plan.study.path.name}. The values themselves are checked as they are read.")
