import numpy as np
import pytest
import xarray as xr

from truespread.chain import Recipe
from truespread.core.periods import Period
from truespread.evaluation.perfect_model import with_member_as_truth
from truespread.prepare.correction import climatology_offset


def members(time, names):
    return xr.DataArray(
        np.random.default_rng(0).normal(size=(len(names), len(time))), {"model": list(names), "time": time}
    )


def test_a_single_day_does_not_set_the_offset_of_its_month():
    forecast = members(xr.date_range("2004-01-01", "2004-02-01"), "AB")
    offset = climatology_offset(forecast, xr.zeros_like(forecast[0].drop_vars("model")))
    assert offset.sel(month=1).values == pytest.approx(-forecast[:, :31].mean("time").values)
    assert offset.sel(month=2).values == pytest.approx(-forecast.mean("time").values)


def test_the_truth_leaves_its_group_of_exchangeable_members():
    runs = members(xr.date_range("1981", "2000-12", freq="MS"), "ABCD")

    def scores(*groups):
        recipe = Recipe(Period("1981", "1990"), "none", settings={"bma": {"groups": list(map(list, groups))}})
        return with_member_as_truth(runs, "A", "bma", recipe, 0.9)["interval_score"]

    np.testing.assert_array_equal(scores("ABC"), scores("BC"))
