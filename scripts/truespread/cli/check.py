"""`truespread check`."""

from argparse import Namespace

from truespread.cli.settings import config_of
from truespread.core.errors import UserErrors
from truespread.planning.check import inspected
from truespread.planning.plan import Plan
from truespread.planning.terminal import aligned


def main(arguments: Namespace) -> None:
    plan = Plan(config_of(arguments))
    inspection = inspected(plan)
    for found in inspection.found:
        repairs = ", ".join(dict.fromkeys(repair.name for repair in found.repairs))
        facts = [[f"  {name}", fact] for name, fact in (found.facts | {"repairs": repairs}).items() if fact]
        print(f"{found.owner}, {found.variable}", *aligned(facts, left=2), sep="\n", flush=True)
    if inspection.errors:
        raise UserErrors(inspection.errors)
    print(f"\nNo problem found in {plan.study.path.name}. The values themselves are checked as they are read.")
