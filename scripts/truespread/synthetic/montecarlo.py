"""Ensembles from one model, by drawing its initial state and its parameters at random."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr
from xarray import DataArray

from truespread.core.errors import UserError


@dataclass(frozen=True)
class _Member:
    name: str
    state: Any
    parameters: dict[str, Any]


def monte_carlo(
    model: Callable[..., Any],
    initial: Any,
    parameters: Mapping[str, Any] | None = None,
    *,
    members: int,
    seed: int,
    dims: Sequence[str] | None = None,
    executor: Executor | None = None,
) -> DataArray:
    """The results of `model(state, **parameters)` for `members` draws, along a new first dimension `model`.

    `initial` and each parameter is a distribution of scipy.stats, a function of a NumPy Generator, or a fixed value.
    Each has a random stream of its own in each member, so no draw changes with the number of members, with the other
    parameters, or with the `executor` that runs the members side by side.

    The model returns a DataArray, or an array whose axes `dims` names. Scalar parameters come back as coordinates.
    """
    for name, value, least in (("members", members, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise UserError("monte_carlo", f"`{name}` is {value!r}", f"Give a whole number of at least {least}.")
    width = max(2, len(str(members)))
    drawn = [
        _Member(
            f"member_{index + 1:0{width}}",
            _draw(initial, _stream(seed, index)),
            {name: _draw(source, _stream(seed, index, name)) for name, source in (parameters or {}).items()},
        )
        for index in range(members)
    ]
    runs = list((executor.map if executor else map)(partial(_run, model, dims), drawn))
    return _joined(runs, drawn)


def _stream(seed: int, member: int, parameter: str = "") -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(member, *parameter.encode())))


def _draw(source: Any, generator: np.random.Generator) -> Any:
    if hasattr(source, "rvs"):
        return source.rvs(random_state=generator)
    if hasattr(source, "sample") and hasattr(source, "icdf"):  # scipy's newer kind, such as scipy.stats.Normal
        return source.sample(rng=generator)
    return source(generator) if callable(source) else source


def _run(model: Callable[..., Any], dims: Sequence[str] | None, member: _Member) -> DataArray:
    """On copies, since a model may step its state in place or reuse its output buffer."""
    try:
        result = model(deepcopy(member.state), **deepcopy(member.parameters))
    except Exception as error:
        error.add_note(f"in {member.name}, with the parameters {member.parameters}")
        raise
    cure = "Return a number, a DataArray, or an array with one axis for each name in `dims`."
    try:
        run = result if isinstance(result, DataArray) else DataArray(result, dims=dims)
    except (TypeError, ValueError) as error:
        raise UserError(member.name, f"the model's {type(result).__name__} does not fit: {error}", cure) from error
    if run.dtype.kind not in "biuf":
        raise UserError(member.name, f"the model returned {type(result).__name__}, not real numbers", cure)
    return run.astype(np.float64)


def _joined(runs: Sequence[DataArray], drawn: Sequence[_Member]) -> DataArray:
    first = runs[0]
    for run, member in zip(runs, drawn, strict=True):
        if run.sizes != first.sizes or not all(run[dim].variable.equals(first[dim].variable) for dim in first.dims):
            cause = f"its axes {dict(run.sizes)} differ in size or labels from those of {drawn[0].name}"
            raise UserError(member.name, cause, "Let the model return the same times and places for every draw.")
    names = [name for name in drawn[0].parameters if all(np.isscalar(m.parameters[name]) for m in drawn)]
    axes = ["model", *first.dims, *(name for name in first.coords if name not in first.dims), *names]
    if twice := [name for name in axes if axes.count(name) > 1]:
        cause = f"{twice[0]!r} names more than one of the members' dimension, the model's axes and its parameters"
        raise UserError("monte_carlo", cause, "Rename the parameter or the axis.")
    ensemble = xr.concat(runs, "model", coords="different", compat="equals", join="exact")
    scalars = {name: ("model", [member.parameters[name] for member in drawn]) for name in names}
    return ensemble.assign_coords({"model": [member.name for member in drawn], **scalars})
