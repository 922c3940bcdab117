"""The values of one member, read from the files of a field: joined in time and averaged by month."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import groupby

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.errors import UserError
from truespread.inputs.field import Repair, slices
from truespread.inputs.netcdf.decoding import CHUNK_CACHE_BYTES, SAMPLE_RECORDS, SAMPLE_VALUES, WETTEST_MONTH, Decoder
from truespread.inputs.netcdf.records import Records, is_leap_day

__all__ = ["BLOCK_VALUES", "CHUNK_CACHE_BYTES", "SAMPLE_RECORDS", "SAMPLE_VALUES", "WETTEST_MONTH", "MemberReader"]

BLOCK_VALUES = 4_000_000  # read at once


@dataclass
class MemberReader(Decoder):
    """Records of all the files, by slot or by month."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.cells))

    def monthly_means(self, records: Records, months: Times) -> Floats:
        """The mean of each month's records, or of its days' extremes. NaN where any is, and for months with none."""
        means = np.full((len(months), *self.shape), np.nan)
        for place, month in enumerate(months):
            total, count, lacking = np.zeros(self.shape), 0, np.zeros((), dtype=int)
            for leap, values in self._terms(records.between(month, month)):
                if leap and (empty := np.isnan(values) & ~np.isnan(total)).any():
                    lacking, values = lacking + empty, np.where(empty, 0, values)
                    detail = "the extra day of leap years has no values; each month is the mean of its other days"
                    self.note(Repair("days left out", self.where, detail, warning=True))
                total += values  # one by one, so that the sum does not depend on the blocks
                count += 1
            if count:
                means[place] = total / (count - lacking)
        return means

    def _terms(self, records: Records) -> Iterator[tuple[bool, Floats]]:
        """What a month's mean is taken of, and whether each falls on the extra day of a leap year."""
        if not len(records.slot):
            return
        days = np.unique(records.place) // round(1 / (self.step or 1)) + 1
        leap = is_leap_day(records.months[:1], days, self.parts[0].timeline.calendar).tolist()
        rows = zip(
            days, leap, (values for block in self._blocks(records) for values in self.values(block)), strict=True
        )
        if extreme := {"maximum": np.maximum, "minimum": np.minimum}.get(self.variable.statistic or ""):
            for (_, is_leap), day in groupby(rows, key=lambda row: row[:2]):
                yield is_leap, reduce(extreme, (values for *_, values in day))
        else:
            yield from (row[1:] for row in rows)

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
        runs = [self.converted(number, run) for number, run in records.runs()]
        return runs[0] if len(runs) == 1 else np.concatenate(runs)

    def _check_agreement(self, one: Floats, other: Floats, pair: Records) -> None:
        """To within what packing, or float32 before the offset of the units, can have rounded."""
        parts, conversions = [self.parts[n] for n in pair.part], [self.conversions[n] for n in pair.part]
        packing = max(part.encoding.resolution * c.scale for part, c in zip(parts, conversions, strict=True))
        rounding = 1e-6 * (np.abs(one) + max(abs(c.offset) for c in conversions))
        if not ((difference := np.abs(one - other)) > packing + rounding).any():
            return
        cause = f"records for {pair.months[0]} differ, by up to {np.nanmax(difference):.3g} {conversions[0].units}"
        if parts[0] is parts[1]:
            cure = "Check the calendar and the time stamps. Remove one record, or average them: cdo monmean"
            raise UserError(parts[0].path, f"two {cause}", cure)
        cure = "Give the files of one run, or cut the overlap from one of them (cdo seldate)."
        raise UserError(f"{parts[0].path} and {parts[1].path}", f"the files overlap, and their {cause}", cure)
