"""The few places of a case whose changes are drawn and quoted: some sites, or points and the mean of a grid."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from truespread.core.arrays import Floats, Mask
from truespread.core.periods import Period, year_of
from truespread.core.shown import PLACES, Shown, evenly
from truespread.core.space import Sites
from truespread.evaluation.changes import WHOLE_AREA
from truespread.methods import CONSTRAINED
from truespread.methods.constrained.single_years import predicted, variability
from truespread.methods.constrained.trends import Trends
from truespread.projection.order import uncrossed
from truespread.projection.ranges import Projector, change, member_quantiles, period_mean, student_quantiles
from truespread.store.blocks import Block, area_of
from truespread.store.scenarios import Scenarios

LINE_POINTS = 30


class Featured:
    """Gathers their series block by block. Unless the study names sites, one that it is constrained by comes first."""

    def __init__(self, data: Scenarios, constraining: Sequence[str], shown: Shown) -> None:
        self.data, space, known = data, data.first.space, data.first.values("learning_cases") > 0
        places, whole = shown.named(space, known), {WHOLE_AREA: space.area}
        if isinstance(space, Sites):
            first = [at for at in np.flatnonzero(known).tolist() if [space.labels[at]] == list(constraining)]
            chosen = first + evenly(np.setdiff1d(np.flatnonzero(known), first), PLACES - len(first))
            places, whole = places or {space.titles[at]: at for at in chosen}, {}
        cells = np.arange(space.area.size).reshape(space.shape)
        shares = {name: 1.0 * (cells == at) for name, at in places.items()} | whole
        self.names, self.shares = list(shares), np.array(list(shares.values()))
        self.sums: Any = 0.0
        self.observed: Any = 0.0

    def add(self, members: Floats, observed: Floats, block: Block) -> None:
        shares = self.shares[:, *block.values()].reshape(len(self.names), area_of(self.data.first.space, block).size).T
        self.sums += _sums(members, shares)
        self.observed += _sums(observed, shares)

    def series(self) -> tuple[Floats, Floats]:
        """The members (scenario, member, time, place) and the observations (time, place).

        A mean is missing at the times that lack a part of its usual area.
        """
        members, observed = (
            total / np.where((area > 0) & (area >= 0.95 * area.max(axis=-2, keepdims=True)), area, np.nan)
            for total, area in (self.sums, self.observed)
        )
        return members, observed

    def constraint(self, moved: Floats, projector: Projector, trends: Trends) -> dict[str, Any]:
        """Each member's trend and its last period's change (scenario, season, member), at the first place.

        With them go the quantiles (scenario, season, trend, probability) that would follow a few trends.
        """
        known = np.append(trends.simulated[np.isfinite(trends.simulated)], trends.observed)
        along, last = np.linspace(known.min(), known.max(), LINE_POINTS), moved[:, -1, :, :, 0]
        lines = [projector.following(CONSTRAINED, own.T, trends, along).transpose(2, 0, 1) for own in last]
        found = {"trends": trends.simulated, "observed": trends.observed, "error": trends.error}
        return found | {"members": self.data.first.coordinate("model"), "changes": last, "along": along, "lines": lines}

    def fans(
        self,
        members: Floats,
        observed: Floats,
        baseline: Period,
        learning: Period,
        projector: Projector,
        trends: Trends | None,
    ) -> list[dict[str, Any]]:
        """For each season, the quantiles (scenario, probability, year, place) of single years' departures.

        Without `trends` they are the members' own. Observations that do not cover the baseline are drawn at the level
        of the centre in the learning period.
        """
        fans = []
        for times, base, learned in zip(*map(self.data.times_in, (None, baseline, learning)), strict=True):
            levels = np.array([period_mean(own[:, base]) for own in members])[:, :, None]
            moved = change(members, levels, percent=projector.percent)
            seen = _departures(observed, base, learned, np.nanmean(moved, axis=(0, 1)), percent=projector.percent)
            flat = [own[:, times].reshape(len(own), -1) for own in moved]
            if trends is None:
                found = np.array([member_quantiles(own, projector.kinship, projector.probabilities) for own in flat])
            else:
                found = self._constrained(moved[:, :, times], seen[times], times, learned[times], projector, trends)
                found = uncrossed(found, flat, projector.kinship, projector.probabilities)
            found = found.reshape(*found.shape[:2], -1, len(self.names)).clip(
                min=-100 if projector.percent else -np.inf
            )
            fans.append({"years": year_of(self.data.time[times]), "observed": seen[times], "quantiles": found})
        return fans

    def _constrained(
        self, moved: Floats, seen: Floats, times: Mask, learned: Mask, projector: Projector, trends: Trends
    ) -> Floats:
        time, found = self.data.time[times], []
        past = reduce(lambda first, other: np.where(np.isnan(first), other, first), moved[:, :, learned])
        internal = variability(past, seen[learned], time[learned], projector.kinship)
        for own in moved:
            centre, scale, freedom = predicted(own, time, np.ones(len(time), bool), trends, internal, projector.kinship)
            found.append(centre.ravel() + scale.ravel() * student_quantiles(freedom.ravel(), projector.probabilities))
        return np.array(found)


def _sums(values: Floats, shares: Floats) -> Floats:
    return np.array([np.nan_to_num(values) @ shares, np.isfinite(values) @ shares])


def _departures(observed: Floats, base: Mask, learned: Mask, simulated: Floats, *, percent: bool) -> Floats:
    """The observations as departures from their own baseline, or else from one that the `simulated` ones imply."""
    own = period_mean(np.stack([observed[base], np.zeros(observed[base].shape)]))[0]
    mean, offset = (np.nanmean(values[learned] + 0 * observed[learned], axis=0) for values in (observed, simulated))
    implied = mean / (1 + offset / 100) if percent else mean - offset
    return change(observed, np.where(np.isfinite(own), own, implied), percent=percent)
