"""Weightings. Each is a module with `learn(forecast, observed, *, pool=False, **settings)`.

It takes the learning period alone, and gives a dataset that holds `weight` (model, …).
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xarray import Dataset

WEIGHTINGS = {
    "avg": "equal weights",
    "ega": "EGA weights",
}
UNWEIGHTED = "none"  # stands for the weighting, in paths and tables, of a method that needs none


def weighting_named(name: str) -> Callable[..., "Dataset"]:
    """The weighting's `learn`. It is imported on demand, so that equal weights do not load the compiler."""
    if name not in WEIGHTINGS:
        raise ValueError(f"unknown weighting {name!r}; choose from {', '.join(WEIGHTINGS)}")
    return import_module(f"{__name__}.{name}").learn
