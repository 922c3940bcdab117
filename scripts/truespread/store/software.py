"""The software that a job ran on. Each conda environment has its own."""

import platform
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from truespread import __version__

PACKAGES = ("numpy", "xarray", "netCDF4", "cftime", "numba", "scipy", "pandas", "matplotlib", "cartopy", "requests")


def loaded_versions() -> dict[str, str]:
    """The versions of Python, and of those packages that this process has imported."""
    loaded = {name: str(sys.modules[name].__version__) for name in PACKAGES if name in sys.modules}
    return {"truespread": __version__, "Python": platform.python_version(), **loaded}


def versions_by_rule(records: Iterable[Mapping[str, Any]]) -> list[tuple[list[str], dict[str, str]]]:
    """From the results' lineage: the rules whose jobs loaded the same software, and its versions."""
    rules: dict[tuple[tuple[str, str], ...], set[str]] = {}
    for record in records:
        rules.setdefault(tuple(record["versions"].items()), set()).add(record["rule"])
    return [(sorted(names), dict(versions)) for versions, names in rules.items()][::-1]
