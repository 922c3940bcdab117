"""changes.nc, and the rows of changes.csv and change_scores.csv."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.files import PathLike
from truespread.core.space import Sites
from truespread.store.reader import Reader

Row = dict[str, Any]
Axes = Mapping[str, Sequence[Any]]  # the labels of each of AXES
Limits = Mapping[str, Floats]  # `lower`, `centre` and `upper`, along AXES and then the places

AXES = ("scenario", "period", "season", "method", "confidence")
LIMITS = ("lower", "centre", "upper")


def read_changes(file: Reader, axes: Axes) -> Limits:
    return {name: file.values(name).reshape(*(len(axes[axis]) for axis in AXES), -1) for name in LIMITS}


def labelled(at: Sequence[int], axes: Axes) -> Row:
    """The labels of a position along the first of the axes."""
    return {name: axes[name][index] for name, index in zip(AXES, at, strict=False)}


def range_rows(limits: Limits, axes: Axes, sites: Sequence[str]) -> Iterator[Row]:
    """A row for each range that there is."""
    scenarios, *others = (range(len(axes[name])) for name in AXES)
    for scenario, site, *rest in product(scenarios, range(len(sites)), *others):
        if np.isfinite(limits["upper"][at := (scenario, *rest, site)]):
            labels = labelled(at, axes)
            values = {limit: float(limits[limit][at]) for limit in LIMITS}
            yield {"scenario": labels["scenario"], "site": sites[site]} | labels | values


def change_rows(path: PathLike, found: Row) -> Iterator[Row]:
    """The rows of changes.csv: one case's sites, or the mean over its grid. `found` is what changes.json holds."""
    with Reader(path) as file:
        space, axes = file.space, found["axes"]
        rows = range_rows(read_changes(file, axes), axes, space.labels) if isinstance(space, Sites) else found["ranges"]
    return (_of_case(row, found) for row in rows)


def score_rows(found: Row) -> Iterator[Row]:
    return (_of_case(row, found) for row in found["scores"])


def _of_case(row: Row, found: Row) -> Row:
    case, own = {key: found[key] for key in ("variable", "reference")}, {k: v for k, v in row.items() if k != "season"}
    return case | own | {"units": found["units"], "mean_of": row["season"], "baseline": found["baseline"]}
