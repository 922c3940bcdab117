"""Three-day precipitation at Innsbruck, as square roots, in the split of Jordan, Krüger & Lerch (2019)."""

import numpy as np
import pandas as pd
import pytest
import scoringrules
import xarray as xr
from numpy.testing import assert_allclose

from tests.fitting.samples import as_sample
from tests.methods.literal import calibrated
from truespread.scores.intervals import coverage

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TESTED = {"time": slice("2005-01-01", None)}


@pytest.fixture(scope="module")
def innsbruck(data):
    table = np.sqrt(pd.read_csv(data / "stations/innsbruck_rain.csv", index_col="date", parse_dates=True))
    table = table[table.filter(like="rainfc").std(axis=1) > 0].rename_axis(index="time")
    return xr.DataArray(table.filter(like="rainfc").rename_axis(columns="model")).T, xr.DataArray(table["rain"])


def predicted(method, forecast, observed):
    y = observed.sel(TESTED)
    distribution = calibrated(method, forecast, observed.sel(time=slice("2004-11-30")), bound=0.0)[1]
    return distribution.isel(time=slice(-len(y), None)), y


def test_emos_reaches_the_published_score(innsbruck):
    normal, y = predicted("emos", *innsbruck)
    assert_allclose(as_sample(innsbruck[0].sel(TESTED)).crps(y).mean(), 1.321, atol=5e-4)
    assert_allclose(normal.crps(y).mean(), 0.876, atol=5e-4)
    peer = scoringrules.crps_cnormal(y.values, normal.centre.values, normal.scale.values, lower=0.0)
    assert_allclose(normal.crps(y), peer, atol=1e-9)


@pytest.mark.parametrize("method", ["emos", "bma"])
def test_ranges_respect_zero_hold_and_beat_climatology(innsbruck, method):
    distribution, y = predicted(method, *innsbruck)
    lower, upper = distribution.interval(0.9)
    assert lower.min() == 0
    assert (upper > lower).all()
    assert 0.9 < coverage(lower, upper, y, bound=0.0).mean() < 0.95
    assert distribution.crps(y).mean() < predicted("climatology", *innsbruck)[0].crps(y).mean()
