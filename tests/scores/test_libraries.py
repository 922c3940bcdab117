"""Agreement with scoringrules and scores on the real station data."""

import numpy as np
import pytest
import scoringrules
import xarray as xr
from scores import continuous, probability

from tests.scores.samples import STATIONS, stations
from truespread.distributions.mixture import Mixture
from truespread.distributions.normal import Normal
from truespread.scores.crps import crps
from truespread.scores.events import Event, brier
from truespread.scores.intervals import interval_score
from truespread.scores.members import mean_against_members
from truespread.scores.ranks import rank_histogram
from truespread.scores.spread import spread_skill


@pytest.fixture(params=STATIONS)
def station(data, request):
    return stations(data, request.param)


def agree(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9, equal_nan=False)


@pytest.mark.parametrize(("fair", "estimator", "method"), [(False, "nrg", "ecdf"), (True, "fair", "fair")])
def test_ensemble_crps(station, fair, estimator, method):
    forecast, observed = station
    ours = crps(forecast, observed, dim=(), fair=fair)
    agree(ours, scoringrules.crps_ensemble(observed.values, forecast.values.T, estimator=estimator, backend="numpy"))
    agree(ours, probability.crps_for_ensemble(forecast, observed, "model", method=method, preserve_dims=["time"]))


def test_crps_of_distributions(station):
    forecast, observed = station
    centre, scale = forecast.mean("model"), forecast.std("model") + 0.5
    y, mu, sigma = observed.values, centre.values, scale.values
    agree(crps(Normal(centre, scale), observed, dim=()), scoringrules.crps_normal(y, mu, sigma, backend="numpy"))
    ones = xr.ones_like(forecast)
    theirs = scoringrules.crps_mixnorm(y, forecast.values.T, 2 * ones.values.T, backend="numpy")
    agree(crps(Mixture.of(forecast, 2 * ones, ones), observed, dim=()), theirs)


def test_rank_histogram_with_its_ties(station):
    forecast, observed = station
    agree(rank_histogram(forecast, observed), probability.rank_histogram(forecast, observed, "model") * observed.size)


def test_brier_score(station):
    forecast, observed = station
    limit = observed.quantile(0.7, method="lower").item()  # so that some observations lie on it
    theirs = probability.brier_score_for_ensemble(forecast, observed, "model", limit, fair_correction=False)
    agree(brier(forecast, observed, event=Event(above=limit, inclusive=True))["score"], theirs.item())


def test_errors_of_the_mean_and_the_members(station):
    forecast, observed = station
    weights, mean = 1 + abs(observed) % 1, forecast.mean("model")
    ours = spread_skill(forecast, observed, weights=weights)
    agree(ours["rmse"], continuous.rmse(mean, observed, weights=weights))
    agree(ours["bias"], continuous.additive_bias(mean, observed, weights=weights))
    agree(mean_against_members(*station)["rmse"], continuous.rmse(*station, preserve_dims=["model"]))


def test_interval_score(station):
    forecast, observed = (array.values for array in station)
    lower, upper = forecast.min(axis=0), forecast.max(axis=0)
    theirs = scoringrules.interval_score(observed, lower, upper, 0.2, backend="numpy")
    agree(interval_score(lower, upper, observed, confidence=0.8), theirs)


def test_published_crps_of_the_raw_ensembles(data):
    """R's ensembleBMA, and Jordan, Krüger & Lerch (2019)."""
    forecast, observed = stations(data, "uwme_temperature")
    day = observed["date"] == 2004013100
    assert day.sum() == 712
    assert crps(forecast, observed.where(day)) == pytest.approx(1.5907, abs=5e-5)
    forecast, observed = (array**0.5 for array in stations(data, "innsbruck_rain"))
    tested = (observed["date"] >= "2005") & (forecast.max("model") > forecast.min("model"))
    assert crps(forecast, observed.where(tested)) == pytest.approx(1.321, abs=5e-4)
