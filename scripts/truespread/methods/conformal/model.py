"""The method on plain arrays, with all places along one last axis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from truespread.methods.base import Options
from truespread.methods.conformal import centre as centres
from truespread.methods.conformal import scale as scales
from truespread.methods.conformal.arithmetic import filled, mean, ratio
from truespread.methods.conformal.calendar import Bins, Calendar
from truespread.methods.conformal.drift import Baseline, Drift, Ensemble
from truespread.methods.conformal.settings import Settings
from truespread.methods.conformal.shape import quantile_table
from truespread.periods import Times
from truespread.space import Floats

Fit = dict[str, Floats]

ROUNDING = 1e-10  # an error this small beside the site's values is rounding error
LONE_ERROR = 3.0  # leaving out a year may narrow the scale by this factor: a desert's one shower has no finite z


@dataclass(frozen=True)
class Forecast:
    time: Times
    members: Floats  # (model, time, site)
    weight: Floats  # (model, time or 1, site)


def fit(forecast: Forecast, observed: Floats, shared: Mapping[str, Floats], options: Options) -> Fit:
    """Everything that `predict` needs. What is common to all sites is taken from `shared` if it is there."""
    settings, calendar = Settings(**options.settings), Calendar.of(forecast.time)
    folds = calendar.by_fold(forecast.time)
    learned: Fit = {"calendar": np.array([calendar.first_month, calendar.months, calendar.dates_per_year])}

    def common(name: str, estimate: Callable[[], Floats]) -> Floats:
        learned[name] = shared[name] if name in shared else estimate()
        return learned[name]

    if not options.corrected:
        learned["member_bias"] = _member_bias(forecast.members, folds)
    ensemble = _ensemble(forecast, learned, folds)
    baseline = _baseline(ensemble, folds)
    drift = Drift.of(ensemble, forecast.time, baseline, calendar, settings)
    departure = _departure(ensemble, baseline, drift, folds)

    slopes = centres.slope_and_noise(departure, observed - ensemble.centre + departure, folds)
    agreement = centres.agreement(departure, ensemble.noise * baseline.variance[folds.season])
    usual = common("common_slope", lambda: centres.common_slope(*slopes, agreement, settings))
    slope = centres.site_slope(*slopes, usual, settings)
    damped = ensemble.centre - (1 - slope) * departure
    bias = centres.held_out_bias(observed - damped, (1 - slope) * baseline.centre, folds, settings)
    if options.pool:
        biases = common("common_bias", lambda: centres.common_bias(observed - damped))
        bias = centres.pooled_bias(bias, observed - damped, folds, biases)
    centre = np.maximum(damped + folds.series(bias), options.bound)
    error = observed - centre
    error[abs(error) <= ROUNDING * mean(abs(observed), 0)] = 0

    expected = scales.member_variance(baseline.variance, settings)
    level = common("common_level", lambda: scales.common_level(error, expected[folds.season], settings))
    variance = scales.held_out_variance(error, expected, level, folds, settings)
    if options.pool:
        variance = filled(variance, common("common_variance", lambda: mean(error**2)))
    held_out = np.maximum(folds.series(variance), variance[-1, folds.season] / LONE_ERROR**2)
    relative = ratio(ensemble.variance, expected[folds.season], 1.0)
    trust = common("spread_trust", lambda: scales.spread_trust(ratio(error, np.sqrt(held_out)), relative))
    scale = np.sqrt(held_out * scales.spread_factor(relative, trust))
    common("z", lambda: quantile_table(observed, centre, scale, options.bound, settings))

    return learned | {
        "baseline_centre": baseline.centre,
        "baseline_variance": baseline.variance,
        "baseline_dates": baseline.dates,
        "slope": slope,
        "bias": bias[-1],
        "error_variance": variance[-1] if options.pool else np.where(np.isfinite(error).any(0), variance[-1], np.nan),
    }


def predict(learned: Fit, forecast: Forecast, options: Options) -> tuple[Floats, Floats]:
    """The centre m = p + b − (1 − β) u and the scale s = √(v · a · (1 − γ + γ σ²/σ̄²) + D), by (time, site)."""
    settings = Settings(**options.settings)
    first_month, months, dates_per_year = learned["calendar"]
    calendar = Calendar(int(first_month), int(months), dates_per_year)
    bins = calendar.by_year(forecast.time)
    ensemble = _ensemble(forecast, learned, bins)
    baseline = Baseline(learned["baseline_centre"], learned["baseline_variance"], learned["baseline_dates"])
    drift = Drift.of(ensemble, forecast.time, baseline, calendar, settings)

    departure = _departure(ensemble, baseline, drift, bins)
    centre = ensemble.centre + learned["bias"][bins.season] - (1 - learned["slope"]) * departure
    expected = scales.member_variance(baseline.variance, settings)[bins.season] * drift.variability + drift.divergence
    factor = scales.spread_factor(ratio(ensemble.variance, expected, 1.0), learned["spread_trust"])
    scale = np.sqrt(learned["error_variance"][bins.season] * drift.variability * factor + drift.divergence)
    return np.maximum(centre, options.bound) + 0 * scale, scale + 0 * centre


def _member_bias(members: Floats, bins: Bins) -> Floats:
    """Each member's mean distance from the others (model, season, site), which is neither spread nor divergence."""
    average = mean(members, 0)
    return np.stack([bins.seasonal_mean(member - average) for member in members])


def _ensemble(forecast: Forecast, learned: Fit, bins: Bins) -> Ensemble:
    members = forecast.members
    if "member_bias" in learned:
        members = members - filled(learned["member_bias"])[:, bins.season]
    return Ensemble.of(members, forecast.weight)


def _baseline(ensemble: Ensemble, bins: Bins) -> Baseline:
    dates = bins.count(ensemble.centre).sum(axis=0)
    variance = ratio(bins.total(ensemble.variance).sum(axis=0), dates - 1)
    centre = bins.seasonal_mean(ensemble.centre)
    return Baseline(centre, np.where(variance <= (ROUNDING * centre) ** 2, 0.0, variance), dates)


def _departure(ensemble: Ensemble, baseline: Baseline, drift: Drift, bins: Bins) -> Floats:
    """u = p − p̄ − S. It is zero in a season that the learning period lacks: there the ensemble is taken as it is."""
    departure = filled(ensemble.centre - baseline.centre[bins.season] - drift.signal) + 0 * ensemble.centre
    return np.where(abs(departure) <= ROUNDING * abs(ensemble.centre), 0.0, departure)
