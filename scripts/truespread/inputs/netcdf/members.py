"""The members in a file: along one dimension, or along one for models and one for their runs."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from truespread.inputs.netcdf.encoding import Encoding
from truespread.inputs.netcdf.file import Array, Header, dims_of, is_numeric
from truespread.inputs.netcdf.variable_axes import Axes, is_of_models, labels_along, member_dims

PROBES = 5  # records in which a member must have some value


@dataclass(frozen=True)
class StoredMember:
    label: str
    model: str  # "" unless the file tells models and their members apart
    index: dict[str, int]


def members_in(header: Header, array: Array, axes: Axes) -> list[StoredMember]:
    if axes.member is None:
        return []
    labels = _labels(header, axes.member)
    if axes.model is None:
        models = _models_along(header, axes.member)
        return [StoredMember(*names, {axes.member: at}) for at, names in enumerate(zip(labels, models, strict=True))]
    pairs = product(enumerate(_labels(header, axes.model)), enumerate(labels))
    every = [StoredMember(f"{model}_{run}", model, {axes.model: i, axes.member: j}) for (i, model), (j, run) in pairs]
    held = [member for member in every if _has_values(array, axes, member)]
    if not held:
        raise header.error("none of its members has a value", "Check the selection that made the file.")
    if len(held) < len(every):
        header.mend("empty members", f"{len(every) - len(held)} of {len(every)} pairs of model and run are left out")
    return held


def lone_label(header: Header, array: Array) -> str:
    """The label of a file's only member, where it has kept its dimension."""
    labels = (labels_along(header, dim) for dim in member_dims(header, array.dimensions) if not is_of_models(dim))
    return next((found[0] for found in labels if found), "")


def _labels(header: Header, dim: str) -> tuple[str, ...]:
    return labels_along(header, dim) or tuple(map(str, range(header.length(dim))))


def _models_along(header: Header, dim: str) -> list[str]:
    """The model of each member, by a coordinate that names some model more than once."""
    for name, array in header.arrays.items():
        names_them = is_of_models(name) and dims_of(array) == (dim,) and not is_numeric(array)
        if names_them and len(set(models := header.strings(array))) < len(models):
            return models
    return [""] * header.length(dim)


def _has_values(array: Array, axes: Axes, member: StoredMember) -> bool:
    """Models with fewer runs than the dimension holds are padded with missing values."""
    time, encoding = next(iter(dims_of(axes.time)), ""), Encoding.of(array)
    for record in np.unique(np.linspace(0, (axes.time.shape or (1,))[0] - 1, PROBES).astype(int)):
        index = member.index | axes.picked | {time: int(record)}
        stored = np.atleast_1d(array[tuple(index.get(dim, slice(None)) for dim in array.dimensions)])
        if not np.isnan(encoding.decoded(stored)[0]).all():
            return True
    return False
