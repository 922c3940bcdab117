"""Calibration methods. Each is a module with the two halves that `truespread.methods.base.Method` describes."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from truespread.methods.base import Method


@dataclass(frozen=True)
class MethodEntry:
    title: str
    weighted: bool = True  # False: it needs no weighting, and runs once
    pooling: str = "optional"  # whether it learns across sites: "optional" (with `pool`), "always" or "never"
    context: int = 0  # the months of a climate model's run that it should be applied to at once
    seasonal: bool = False  # True: it learns the seasons by itself, so a short window would starve it
    learns: bool = True  # False: it takes the members as they are
    indicated: bool = False  # True: it is conditioned on one long yearly series, the indicator

    def pools(self, asked: bool) -> bool:
        return self.pooling == "always" or (self.pooling == "optional" and asked)


METHODS = {
    "gaussian": MethodEntry("Gaussian", pooling="never", learns=False),
    "rmse": MethodEntry("RMSE-corrected"),
    "asymmetric": MethodEntry("asymmetric"),
    "conformal": MethodEntry("conformal", pooling="always", context=60),
    "constrained": MethodEntry("constrained", weighted=False, pooling="never", context=132, indicated=True),
    "emos": MethodEntry("EMOS"),
    "bma": MethodEntry("BMA", weighted=False),
    "climatology": MethodEntry("climatology", weighted=False, pooling="never", seasonal=True),
}
BASELINES = {  # of a hindcast set
    "climatology": "climatology",
    "trend": "the trend",
    "persistence": "damped persistence",
    "uninitialised": "uninitialised runs",
}
# What a study may list besides. These need more than a series, and have parts of the library to themselves.
OF_HINDCASTS = {
    "recalibrated": MethodEntry("recalibrated", weighted=False, pooling="never"),
    **{name: MethodEntry(title, weighted=False, pooling="never") for name, title in BASELINES.items()},
}
NO_SPREAD = "there is one member only, and so no spread for {methods} to work on"
MODELS, CONSTRAINED = "models", "constrained"  # the methods of a change. The first is the members' own quantiles
NO_WINDOW = "constrained is conditioned on a long record, and a window gives it a short one"
EVERY_METHOD = OF_HINDCASTS | METHODS


def entry_named(name: str) -> MethodEntry:
    if name not in METHODS:
        raise ValueError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]


def method_named(name: str) -> "Method":
    """The method's module. It is imported on demand, so that a job loads only the method that it runs."""
    entry_named(name)
    return cast("Method", import_module(f"{__name__}.{name}"))
