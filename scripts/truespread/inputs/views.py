"""Other views of a field: some of its sites, the mean of its members, and means over its months."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from truespread.core.arrays import Floats, Indices, Times
from truespread.core.errors import UserError, suggestion
from truespread.core.means import months_in
from truespread.core.periods import Period
from truespread.core.space import Cells, Sites, Space
from truespread.inputs.calendars import days_in
from truespread.inputs.field import Field, Repair, described, file_names, read_regridded


@dataclass(kw_only=True)
class _View(Field):
    whole: Field

    def read(self, months: Times, member: str | None = None) -> Floats:
        return np.concatenate([values for _, values in self.batches(months, len(months), member)])


@dataclass(kw_only=True)
class _AtSites(_View):
    positions: Indices

    def batches(
        self, months: Times, size: int, member: str | None = None, cells: Cells = ()
    ) -> Iterator[tuple[slice, Floats]]:
        return self.whole.batches(months, size, member, (self.positions[cells[0]] if cells else self.positions,))

    def months_of(self, member: str) -> Times:
        return self.whole.months_of(member)

    def needs(self, periods: Sequence[Period]) -> Times:
        return self.whole.needs(periods)

    def held(self, start: np.datetime64) -> Times:
        return self.whole.held(start)

    def runs(self, member: str | None = None) -> Iterator[tuple[np.datetime64, Field]]:
        for start, run in self.whole.runs(member):
            yield start, _AtSites(**described(run, space=self.space), whole=run, positions=self.positions)


@dataclass(kw_only=True)
class _MeanOfMembers(_View):
    def batches(
        self, months: Times, size: int, member: str | None = None, cells: Cells = ()
    ) -> Iterator[tuple[slice, Floats]]:
        for place in (slice(start, start + size) for start in range(0, len(months), size)):
            total: Any = 0.0
            for label in self.whole.members:  # one file is open at a time, however many members there are
                [(_, values)] = self.whole.batches(months[place], size, label, cells)
                total = total + values
            yield slice(place.start, place.start + len(total)), total / len(self.whole.members)


def some_sites(space: Space, labels: Sequence[str], where: str) -> tuple[Sites, Indices]:
    """The sites of these labels, and their positions in the space."""
    if not isinstance(space, Sites):
        raise UserError(
            where, f"it has no sites to choose from, but {space}", "Remove `sites`, or use `aggregate.area`."
        )
    for label in labels:
        if label not in space.labels:
            raise UserError(where, f"it has no site {label!r}", suggestion(label, space.labels))
    at = np.array([space.labels.index(label) for label in labels])
    lat, lon = (None if each is None else each[at] for each in (space.lat, space.lon))
    return Sites(tuple(labels), lat, lon, space.names and tuple(space.names[each] for each in at)), at


def at_sites(field: Field, labels: Sequence[str]) -> Field:
    """The field at some of its sites."""
    space, positions = some_sites(field.space, labels, f"{field.owner} ({file_names(field.paths)})")
    return _AtSites(**described(field, space=space), whole=field, positions=positions)


def mean_of_members(field: Field) -> Field:
    """The mean of the field's members, as the best estimate of observations that come as an ensemble."""
    detail = f"the mean of its {len(field.members)} members is taken as the observations"
    field.repairs.append(Repair("observed ensemble", file_names(field.paths), detail))
    return _MeanOfMembers(**described(field, members=(), models=()), whole=field)


def read_records(
    field: Field, records: Times, target: Space, method: str, member: str | None = None
) -> Iterator[tuple[slice, Floats]]:
    """Means on `target` over the months of `records` (record, month), each batch with its place among them.

    A month counts by its days, and a mean that lacks one is missing.
    """
    length = records.shape[1]
    if months_in(field.means) == length:
        yield from read_regridded(field, records[:, length // 2], target, method, member)
        return
    days = days_in(records, "standard")
    shares, waiting = days / days.sum(axis=1, keepdims=True), np.empty((0, *target.shape))
    for place, values in read_regridded(field, records.ravel(), target, method, member):
        waiting = np.concatenate([waiting, values])
        if whole := len(waiting) // length:
            done = slice(place.stop // length - whole, place.stop // length)
            months, waiting = np.split(waiting, [whole * length])
            yield done, np.einsum("rm,rm...->r...", shares[done], months.reshape(whole, length, *target.shape))
