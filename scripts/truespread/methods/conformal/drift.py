"""What the members say about slow change: the forced signal, their divergence, and the change in variability.

No observation enters here. Everything is measured from the learning period, so a forecast need not reach back to it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from truespread.methods.conformal.arithmetic import filled, mean, ratio
from truespread.methods.conformal.calendar import Bins, Calendar, blurred
from truespread.methods.conformal.settings import Settings
from truespread.periods import Times
from truespread.space import Floats

RIDGE = 10.0  # years³, on the slope of a local line: a few dates far from the learning period make no trend


@dataclass(frozen=True)
class Ensemble:
    """Members (model, time, site), with their moments (time, site)."""

    members: Floats
    centre: Floats  # Σ w f
    mean: Floats  # with equal weights, as is the variance: learned weights say little about how far members stray
    variance: Floats  # unbiased
    size: Floats  # (site) members
    noise: Floats  # (site) Σ w², the share of a member's own variance that is left in the centre

    @classmethod
    def of(cls, members: Floats, weight: Floats) -> Self:
        """`weight` is (model, time or 1, site). With fewer than two members the moments are missing."""
        count, total, weights, weighted, squares, scatter = np.zeros((6, *members.shape[1:]))
        for member, share in zip(members, filled(weight), strict=True):
            present, value = np.isfinite(member), filled(member)
            count += present
            total += value
            weights += share * present
            weighted += share * value
            squares += share**2 * present
        count[count < 2] = np.nan
        average = total / count
        for member in members:
            scatter += filled((member - average) ** 2)
        centre = ratio(weighted, weights) + 0 * count
        return cls(members, centre, average, scatter / (count - 1), mean(count, 0), mean(ratio(squares, weights**2), 0))

    def persistence(self, years: Bins) -> Floats:
        """The covariance, across members, of their departures in one year and in the same season of the next."""
        products, pairs = np.zeros((2, years.shape[0] - 1, years.shape[1], self.mean.shape[1]))
        for member in self.members:
            departure = years.mean(member - self.mean)
            product = departure[1:] * departure[:-1]
            products += filled(product)
            pairs += np.isfinite(product)
        return ratio(products, pairs - 1)


@dataclass(frozen=True)
class Baseline:
    """The ensemble in the learning period, by (season, site)."""

    centre: Floats
    variance: Floats
    dates: Floats


@dataclass(frozen=True)
class Drift:
    """By (time, site)."""

    signal: Floats  # the forced change of the centre
    variability: Floats  # the members' year-to-year variance, over that of the learning period
    divergence: Floats  # the variance that the members' slow parting adds

    @classmethod
    def of(cls, ensemble: Ensemble, time: Times, baseline: Baseline, calendar: Calendar, settings: Settings) -> Self:
        bins = calendar.by_year(time)
        trend = _Trend.of(ensemble.centre, time, calendar)
        total = bins.mean(ensemble.variance)
        fast = _fast_variance(total, ensemble.persistence(bins))
        variability = _variability(fast, baseline, ensemble.size, trend, settings)

        # A member's own climatology is uncertain by 1/n of its variance. The held-out errors have that part already.
        learning = (trend.year >= 0) & (trend.year < calendar.years)
        sampling = np.where(learning[:, None, None], -1, 1) * ratio(baseline.variance, baseline.dates)
        excess = total - filled(fast, variability * baseline.variance) - sampling
        slow = np.maximum(trend.line(excess, settings.variance_years, settings.variance_months), 0)

        anomaly = bins.mean(ensemble.centre) - baseline.centre
        doubt = ensemble.noise * (slow + filled(ratio(baseline.variance, baseline.dates)))
        signal = _signal(anomaly, doubt, ensemble.noise, trend, settings)
        divergence = settings.divergence * (1 + ensemble.noise) * slow
        return cls(bins.series(signal), bins.series(variability), bins.series(divergence))


@dataclass(frozen=True)
class _Trend:
    """Smooths tables of change since the learning period along the years."""

    year: Floats  # of each row
    cover: Floats  # (year, season, site): the share of a year's dates that each bin holds
    anchor_year: float  # the middle of the learning period, when the change is zero
    anchor_weight: float  # the learning years that the table lacks

    @classmethod
    def of(cls, centre: Floats, time: Times, calendar: Calendar) -> Self:
        bins = calendar.by_year(time)
        year = calendar.year(time).min() + np.arange(bins.shape[0], dtype=float)
        lacking = np.setdiff1d(np.arange(calendar.years), calendar.year(time))
        weight = len(lacking) * min(calendar.months / 12, 1)
        return cls(year, bins.count(centre) / calendar.dates_per_year, (calendar.years - 1) / 2, weight)

    def line(self, table: Floats, years: float, months: float | None) -> Floats:
        """Local linear regression with Gaussian weights in years and in months; None joins all months."""
        weight = self.cover * np.isfinite(table)
        values = weight * filled(table)
        if months is None:
            weight, values = weight.sum(axis=1, keepdims=True), values.sum(axis=1, keepdims=True)
        else:
            reach = blurred(np.ones((table.shape[1], 1)), months).mean() / table.shape[1]
            weight, values = blurred(weight, months) / reach, blurred(values, months) / reach
        apart = np.append(self.year, self.anchor_year) - self.year[:, None]
        kernels = [np.exp(-0.5 * (apart / years) ** 2) * apart**power for power in range(3)]
        s0, s1, s2 = (np.tensordot(k[:, :-1], weight, 1) + self.anchor_weight * k[:, -1:, None] for k in kernels)
        t0, t1 = (np.tensordot(k[:, :-1], values, 1) for k in kernels[:2])
        return ratio((s2 + RIDGE) * t0 - s1 * t1, (s2 + RIDGE) * s0 - s1**2, 0.0)


def _fast_variance(total: Floats, persistence: Floats) -> Floats:
    """The members' variance less the part that lasts into the year before and the year after."""
    pairs = (total[1:] + total[:-1]) / 2 - persistence
    none = np.full_like(total[:1], np.nan)
    return mean(np.stack([np.concatenate([none, pairs]), np.concatenate([pairs, none])]), 0)


def _variability(fast: Floats, baseline: Baseline, size: Floats, trend: _Trend, settings: Settings) -> Floats:
    """Σ fast variance / Σ baseline variance over nearby years and months, drawn towards 1 where they are few."""
    weight = 12 * trend.cover * (size - 1) * np.isfinite(fast + baseline.variance)
    kernel = np.exp(-0.5 * (np.subtract.outer(trend.year, trend.year) / settings.variance_years) ** 2)
    now, then, values = (
        blurred(np.tensordot(kernel, filled(weight * term), 1), settings.variance_months)
        for term in (fast, baseline.variance, 1.0)
    )
    return 1 + (ratio(now, then, 1.0) - 1) * values / (values + settings.variance_prior)


def _signal(anomaly: Floats, doubt: Floats, noise: Floats, trend: _Trend, settings: Settings) -> Floats:
    """The trend of the annual mean, its seasonal cycle, and single years' episodes such as follow an eruption.

    Each counts as far as it stands out from the ensemble's noise; `doubt` is that noise's variance in a trend.
    """
    annual = trend.line(anomaly, settings.signal_years, None)
    seasonal = trend.line(anomaly - annual, settings.variance_years, settings.signal_months)
    cover = trend.cover.sum(axis=1, keepdims=True)
    episode = filled(mean(anomaly - annual, 1, trend.cover))[:, None]
    return (
        _credible(annual, settings.signal_doubt * doubt, trend.cover)
        + _credible(seasonal, settings.seasonal_doubt * doubt, trend.cover)
        + episode * ratio(cover, cover + settings.episode_members * noise, 0.0)
    )


def _credible(change: Floats, doubt: Floats, cover: Floats) -> Floats:
    """The Wiener filter: change · P/(P + doubt), with P the mean square of the change over the year."""
    power, noise = (filled(mean(term + 0 * cover, 1, cover))[:, None] for term in (change**2, doubt))
    return change * ratio(power, power + noise, 0.0)
