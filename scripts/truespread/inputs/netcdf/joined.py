"""A field made of one or more NetCDF files, which are split in time or by member."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.errors import UserError, suggestion
from truespread.core.limits import MAX_MEMBERS, MAX_MONTHS
from truespread.core.space import Cells
from truespread.core.variables import Variable
from truespread.inputs.field import Field, Repair, file_names, slices, spans
from truespread.inputs.netcdf.part import Part, read_part
from truespread.inputs.netcdf.reading import BLOCK_VALUES, MemberReader
from truespread.inputs.netcdf.records import Records, common_step, join_records, step_name, with_end_stamps_moved
from truespread.inputs.netcdf.simulation import ONE_RUN, joints, run_by_name
from truespread.inputs.netcdf.statistic import Meaning
from truespread.inputs.units import Conversion, conversion


@dataclass(kw_only=True)
class NetcdfField(Field):
    variable: Variable
    parts: list[Part]
    conversions: list[Conversion]
    records: Records
    step: float | None  # days between records; None if they are monthly

    def read(self, months: Times, member: str | None = None) -> Floats:
        values = np.empty((len(months), *self.space.shape))
        for place, batch in self.batches(months, max(1, BLOCK_VALUES // math.prod(self.space.shape)), member):
            values[place] = batch
        return values

    def batches(
        self, months: Times, size: int, member: str | None = None, cells: Cells = ()
    ) -> Iterator[tuple[slice, Floats]]:
        if member is None and self.members:
            raise ValueError(f"{self.owner} has members: name the one to read")
        if member is not None and member not in self.members:
            raise UserError(file_names(self.paths), f"there is no member {member!r}", suggestion(member, self.members))
        holds = np.array([member is None or member in part.members for part in self.parts])
        months, records = months.astype("datetime64[M]"), self.records[holds[self.records.part]]
        records = records[np.isin(records.months, records.complete_months(self.step, self.calendar))]
        cells = cells or tuple(map(np.arange, self.space.shape))
        with ExitStack() as files:
            reader = MemberReader(
                self.parts, self.conversions, self.variable, member, cells, self._note, files, records, self.step
            )
            for place in slices(len(months), size):
                held = records.between(months[place].min(), months[place].max())
                as_stored = self.step is None and np.array_equal(held.months, months[place]) and held.firsts.all()
                yield place, reader.values(held) if as_stored else reader.monthly_means(held, months[place])

    def _note(self, repair: Repair) -> None:
        if repair not in self.repairs:
            self.repairs.append(repair)


def open_netcdf(
    paths: Sequence[Path],
    variable: Variable,
    *,
    owner: str,
    name_in_file: str | None,
    units: str | None,
    ensemble: bool | None,
) -> NetcdfField:
    parts = [read_part(path, variable, name_in_file, ensemble) for path in paths]
    parts.sort(key=lambda part: (part.timeline.months.min(), part.path))
    _check_one_run(parts)
    parts = [_aligned(part, parts[0], units) for part in parts]
    first, where = parts[0], file_names([part.path for part in parts])
    members = tuple(dict.fromkeys(member for part in parts for member in part.members))
    step = common_step(parts)
    if step is None:
        parts = with_end_stamps_moved(parts, where)
    variable = replace(variable, units=variable.units or conversion(first.units, variable, first.path).units)
    conversions, repairs = [], []
    for part in parts:
        meaning = Meaning(part.path, part.statistic(step), variable, step, part.timeline.width)
        part.repairs.extend(meaning.repairs())
        conversions.append(convert := meaning.conversion(part.units, part.timeline.calendar, stated=units is not None))
        if convert.assumed:
            repairs.append(Repair("units assumed", str(part.path), convert.assumed, warning=True))
        elif convert.changes_values:
            repairs.append(Repair("units converted", str(part.path), f"{part.units} to {convert.units}"))
    records = join_records(parts, step)
    complete = records.complete_months(step, first.timeline.calendar)
    if not len(complete):
        cause = f"its {step_name(step)} records fill no whole month"
        raise UserError(where, cause, "Give whole months, or monthly means.")
    for count, limit, what in ((len(members), MAX_MEMBERS, "members"), (len(complete), MAX_MONTHS, "months")):
        if count > limit:
            cure = "Give fewer files." if len(parts) > 1 else "Cut out the part you need."
            raise UserError(where, f"there are {count:,} {what}, and the limit is {limit:,}", cure)
    months = np.unique(records.months)
    repairs += _time_repairs(parts, records, complete, step, where)
    return NetcdfField(
        owner=owner,
        paths=[part.path for part in parts],
        name_in_file=first.name,
        space=first.placement.space,
        months=months[(months >= complete[0]) & (months <= complete[-1])],
        calendar=first.timeline.calendar,
        units_found=first.units,
        units=conversions[0].units,
        members=members,
        repairs=[repair for part in parts for repair in part.repairs] + repairs,
        variable=variable,
        parts=parts,
        conversions=conversions,
        records=records,
        step=step,
    )


def _aligned(part: Part, first: Part, units: str | None) -> Part:
    """The part on the space of the first, and with the units that the study states."""
    space = first.placement.space
    if (placement := part.placement.on(space)) is None:
        cause = f"the files lie on different grids or sites: {space} and {part.placement.space}"
        raise UserError(f"{first.path} and {part.path}", cause, ONE_RUN)
    if units not in (None, part.units):
        part.repairs.append(Repair("units from the study", str(part.path), f"{units!r} in place of {part.units!r}"))
    return replace(part, placement=placement, units=part.units if units is None else units)


def _check_one_run(parts: Sequence[Part]) -> None:
    """Raise if the files mix models, or runs or scenarios side by side. A scenario may continue a historical run."""
    by_run: dict[object, list[Part]] = {}
    for part in parts:
        by_run.setdefault((part.run, run_by_name(part.path), frozenset(part.members)), []).append(part)
    for ones, others in combinations(by_run.values(), 2):
        one, other = ones[0], others[0]
        if one.members and not set(one.members) & set(other.members):
            continue
        earlier, later = (np.concatenate([part.timeline.months for part in run]) for run in (ones, others))
        overlap = bool(np.isin(earlier, later).any())
        paths, runs = (one.path, other.path), (one.run, other.run)
        found = list(joints(paths, runs, overlap=overlap, of_members=bool(one.members)))
        if not any(repair.name == "runs joined" for repair in other.repairs):
            other.repairs.extend(found)


def _time_repairs(
    parts: Sequence[Part], records: Records, complete: Times, step: float | None, where: str
) -> Iterator[Repair]:
    months = np.unique(records.months)
    if step is not None:
        yield Repair("monthly means", where, f"of {step_name(step)} records")
        if left_out := records.days_left_out(step, parts[0].timeline.calendar):
            dates = [f"{month}-{day:02}" for month, day in left_out.items()]
            shown = ", ".join(dates[:3]) + ", …" * (len(dates) > 3)
            detail = f"no records for {shown}; each month is the mean of its other days"
            yield Repair("days left out", where, detail, warning=True)
    if len(records.slot) == 1 and parts[0].timeline.width is None:
        detail = f"its one record has no bounds, and is taken as the mean of {months[0]}"
        yield Repair("lone time step", where, detail, warning=True)
    if len(incomplete := np.setdiff1d(months, complete)):
        detail = f"records are lacking in {spans(incomplete)}, so these months are missing, as is any mean over them"
        yield Repair("incomplete months", where, detail, warning=True)
    if len(absent := np.setdiff1d(np.arange(months[0], months[-1]), months)):
        yield Repair("gap in time", where, f"no records for {spans(absent)}", warning=True)
    if not parts[0].members and len(twice := np.unique(records.months[~records.firsts])):
        yield Repair("overlap in time", where, f"{spans(twice)} read once")
    for part in parts:
        if (np.diff(part.timeline.months).astype(int) < 0).any():
            yield Repair("time order", str(part.path), "records sorted")
