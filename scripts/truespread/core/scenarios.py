"""Scenarios as a reader knows them."""

import re
from collections.abc import Iterable


def scenario_title(name: str) -> str:
    """ "SSP2-4.5" for ssp245, and "RCP8.5" for rcp85. Any other name is kept."""
    return re.sub(r"^rcp(\d)(\d)$", r"RCP\1.\2", re.sub(r"^ssp(\d)(\d)(\d)$", r"SSP\1-\2.\3", name))


def by_forcing(names: Iterable[str]) -> list[str]:
    """From the weakest forcing to the strongest. Those whose names do not tell come last, in their own order."""
    return sorted(names, key=lambda name: found[1] if (found := re.fullmatch(r"(?:ssp\d|rcp)(\d\d)", name)) else "~")
