"""Whether a model's leads are dated one step off, by how its changes fit those of the observations."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.missing import filled, mean_of_present, ratio
from truespread.hindcast.data import Hindcasts, Schedule

CLEARLY = 1.5  # standard errors of the difference between two correlations, in Fisher's z
LEAST_FIT = 2.5  # standard errors by which the better one must differ from none
FEWEST_CHANGES = 8


class ShiftTest:
    """A shift by a year shows in the changes from start to start at the first lead, where the skill is greatest.

    One by a month shows in those from lead to lead. Changes are free of the trend, which fits at any shift.
    """

    def __init__(self, models: Sequence[str], schedule: Schedule, means: str | None) -> None:
        self.models, self.schedule = models, schedule
        self.months = [at for at, lead in enumerate(schedule.leads) if lead.length == 1]
        self.months = [] if means or schedule.leads[0].unit == "years" else self.months[:4]
        self.steps = {"year": 12} | ({"month": 1} if len(self.months) > 1 else {})
        self.sums = np.zeros((len(self.steps), len(models), 3, 3))  # (step, model, shift, xy or xx or yy)
        self.changes = np.zeros(self.sums.shape[:2], int)

    def add(self, data: Hindcasts, observed_at: Callable[[int], Floats]) -> None:
        """`observed_at` gives the observations so many months after the times that the forecasts are dated for."""
        area = data.space.values.ravel()
        for at, months in enumerate(self.steps.values()):
            observed = observed_at(-months), data.observed, observed_at(months)
            ys = np.stack([self._changes(each, months) for each in observed])
            for model, mean in enumerate(data.moments[1]):
                x = self._changes(mean, months)
                known = np.isfinite(x + ys.sum(axis=0))
                a, *bs = (self._centred(np.where(known, each, np.nan)) for each in (x, *ys))
                self.sums[at, model] += [
                    [(u * v).sum(axis=(0, 1)) @ area for u, v in ((a, b), (a, a), (b, b))] for b in bs
                ]
                self.changes[at, model] = max(self.changes[at, model], known.any(axis=-1).sum())

    def warnings(self) -> Iterator[str]:
        fits = ratio(self.sums[..., 0], np.sqrt(self.sums[..., 1] * self.sums[..., 2]), 0.0)
        for step, of_step, counts in zip(self.steps, fits, self.changes, strict=True):
            for model, (early, dated, late), count in zip(self.models, of_step, counts, strict=True):
                best, error = max(early, late), 1 / math.sqrt(max(count - 3, 1))
                z, as_dated = np.arctanh(np.clip([best, dated], -0.999, 0.999))
                if count >= FEWEST_CHANGES and z > max(LEAST_FIT * error, as_dated + CLEARLY * math.sqrt(2) * error):
                    way, sign = ("earlier", -1) if early > late else ("later", 1)
                    yield (
                        f"the leads of {model} may be dated one {step} off. Its changes fit those observed a {step} "
                        f"{way} (r = {best:.2f}) better than those of its own dates ({dated:.2f}). Check "
                        f"`start_month`, or move its dates with `lead_shift`, where {sign:+} is one record {way}."
                    )

    def _changes(self, values: Floats, months: int) -> Floats:
        """Those (lead, start, cell) from lead to lead, or since the start a year before."""
        if months == 1:
            return np.diff(values[self.months], axis=0)
        starts = self.schedule.starts
        before = np.searchsorted(starts, earlier := starts - np.timedelta64(12, "M"))
        return np.where((starts[before] == earlier)[:, None], values[:1] - values[:1, before], np.nan)

    def _centred(self, changes: Floats) -> Floats:
        """Without what is usual at that lead and season; zero where missing."""
        for own in self.schedule.months().values():
            changes[:, own] -= mean_of_present(changes[:, own], axis=1)
        return filled(changes)
