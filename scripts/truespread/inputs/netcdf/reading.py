"""The values of one member, read from the files of a field: decoded, converted, checked and averaged by month."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field

import numpy as np

from truespread.errors import UserError
from truespread.inputs.field import Repair, slices
from truespread.inputs.netcdf.container import opened
from truespread.inputs.netcdf.encoding import Encoding, extremes
from truespread.inputs.netcdf.header import Array
from truespread.inputs.netcdf.part import Part
from truespread.inputs.netcdf.records import Records
from truespread.inputs.units import Conversion, check_not_running_total, check_plausible
from truespread.periods import Times
from truespread.space import Cells, Floats
from truespread.variables import Variable

BLOCK_VALUES = 4_000_000  # read at once
SAMPLE_VALUES = 100_000  # by which the units and the valid range of a file are judged
SAMPLE_RECORDS = 24
WETTEST_MONTH = 310.0  # mm a day: the record is 9,300 mm, so a monthly total of 9999 is a code
CHUNK_CACHE_BYTES = 512 * 2**20


@dataclass
class Reader:
    """Keeps the file that it last read open, until `files` is closed."""

    parts: Sequence[Part]
    conversions: Sequence[Conversion]
    variable: Variable
    member: str | None
    cells: Cells
    note: Callable[[Repair], None]
    files: ExitStack
    _current: tuple[Part, Array] | None = None
    _encodings: dict[Part, Encoding] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.cells))

    def monthly_means(self, records: Records, months: Times) -> Floats:
        """The mean of each month's records, NaN where any of them is, and for months that have none."""
        means = np.full((len(months), *self.shape), np.nan)
        for place, month in enumerate(months):
            total, count = np.zeros(self.shape), 0
            for block in self._blocks(records.between(month, month)):
                for values in self.values(block):  # one by one, so that the sum does not depend on the blocks
                    total += values
                    count += 1
            if count:
                means[place] = total / count
        return means

    def values(self, records: Records) -> Floats:
        """One row for each slot. Records that share a slot must agree, and fill each other's gaps."""
        repeats = np.diff(records.slot, prepend=records.slot[0] - 1) == 0
        values = self._gathered(records[~repeats])
        rows, firsts = np.cumsum(~repeats) - 1, np.flatnonzero(~repeats)
        for again in np.flatnonzero(repeats):
            kept, other = values[rows[again]], self._gathered(records[again : again + 1])[0]
            self._check_agreement(kept, other, records[np.array([firsts[rows[again]], again])])
            np.copyto(kept, other, where=np.isnan(kept))
        return values

    def _blocks(self, records: Records) -> Iterator[Records]:
        starts = np.r_[np.unique(records.slot, return_index=True)[1], len(records.slot)]
        size = max(1, BLOCK_VALUES // math.prod(self.parts[0].placement.space.shape))
        return (records[starts[place.start] : starts[place.stop]] for place in slices(len(starts) - 1, size))

    def _gathered(self, records: Records) -> Floats:
        """Records that follow each other in a file are read together."""
        breaks = np.flatnonzero((np.diff(records.part) != 0) | (np.diff(records.index) != 1)) + 1
        runs = [
            self._converted(records.part[first], slice(records.index[first], records.index[stop - 1] + 1))
            for first, stop in zip([0, *breaks], [*breaks, len(records.slot)], strict=True)
        ]
        return runs[0] if len(runs) == 1 else np.concatenate(runs)

    def _converted(self, number: int, records: slice) -> Floats:
        part, convert = self.parts[number], self.conversions[number]
        if part not in self._encodings:
            self._inspect(part, convert)
        values = convert(self._decoded(part, self._stored(part, records, self.cells)), part.timeline.months[records])
        least, most = self.variable.possible
        most = min(most, WETTEST_MONTH) if convert.per_month and math.isfinite(most) else most
        low, high = extremes(values)
        if low < least or high > most:
            values[(values < least) | (values > most)] = np.nan
            detail = f"those outside {least:g} to {most:g} {convert.units} are missing"
            self.note(Repair("impossible values", str(part.path), detail, warning=True))
        if low < self.variable.bound and (below := values < self.variable.bound).any():
            values[below] = self.variable.bound
            self.note(Repair("values below the bound", str(part.path), f"raised to {self.variable.bound:g}"))
        return values

    def _inspect(self, part: Part, convert: Conversion) -> None:
        """Judge a file by the same values whatever is read from it, so that results do not depend on that.

        Its first records will mostly do. If they are empty or look wrong, as in a dry spell, records from all over
        the file decide.
        """
        shape, count = part.placement.space.shape, len(part.timeline.months)
        first = slice(0, max(3 if convert.assumed else 1, SAMPLE_VALUES // math.prod(shape)))
        with suppress(UserError):
            if self._judge(part, convert, [first]):
                return
        spread = np.unique(np.linspace(0, count - 1, max(SAMPLE_RECORDS, min(first.stop, 500))).astype(int))
        self._judge(part, convert, [slice(record, record + 1) for record in spread])

    def _judge(self, part: Part, convert: Conversion, chosen: list[slice]) -> bool:
        """Raise if these records contradict the header. False if they hold no value."""
        shape = part.placement.space.shape
        step = math.ceil((math.prod(shape) / SAMPLE_VALUES) ** (1 / len(shape)))
        cells = tuple(np.arange(0, length, step) for length in shape)
        stored = np.concatenate([self._stored(part, records, cells) for records in chosen], axis=1)
        self._encodings[part] = part.encoding.without_stale_range(stored)
        if self._encodings[part] != part.encoding:
            self.note(Repair("stale valid range", str(part.path), "ignored: it shuts out the data", warning=True))
        where = part.path if self.member is None else f"{part.path}, member {self.member}"
        values = self._decoded(part, stored)
        if convert.assumed:
            check_not_running_total(values, self.variable, where)
        months = np.concatenate([part.timeline.months[records] for records in chosen])
        check_plausible(convert(values, months), self.variable, part.units, where)
        return not np.isnan(values).all()

    def _decoded(self, part: Part, stored: np.ndarray) -> Floats:
        versions, undeclared = self._encodings[part].decoded(stored)
        for code in undeclared:
            self.note(Repair("undeclared fill value", str(part.path), f"{code:.4g} read as missing", warning=True))
        for later in versions[1:]:
            np.copyto(versions[0], later, where=np.isnan(versions[0]))
        return versions[0]

    def _stored(self, part: Part, records: slice, cells: Cells) -> np.ndarray:
        if self._current is None or self._current[0] is not part:
            self.files.close()
            self._current = part, self.files.enter_context(opened(part.path))[part.name]
            part.fit_chunk_cache(self._current[1], CHUNK_CACHE_BYTES)
        return part.stored(self._current[1], records, self.member, cells)

    def _check_agreement(self, one: Floats, other: Floats, pair: Records) -> None:
        """To within what packing, or float32 before the offset of the units, can have rounded."""
        parts, conversions = [self.parts[n] for n in pair.part], [self.conversions[n] for n in pair.part]
        packing = max(part.encoding.resolution * c.scale for part, c in zip(parts, conversions, strict=True))
        rounding = 1e-6 * (np.abs(one) + max(abs(c.offset) for c in conversions))
        if not ((difference := np.abs(one - other)) > packing + rounding).any():
            return
        cause = f"records for {pair.months[0]} differ, by up to {np.nanmax(difference):.3g} {conversions[0].units}"
        if parts[0] is parts[1]:
            raise UserError(
                parts[0].path, f"two {cause}", "Check the calendar and the time stamps, or remove one record."
            )
        cure = "Give the files of one run, or cut the overlap from one of them (cdo seldate)."
        raise UserError(f"{parts[0].path} and {parts[1].path}", f"the files overlap, and their {cause}", cure)
