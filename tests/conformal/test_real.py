"""The figures that the default settings reach on real data. A change that moves them must be deliberate."""

import numpy as np
import pytest
import xarray as xr

from tests.conformal.real import EIGHT, against_w5e5, amazon, innsbruck, regions, uwme
from tests.conformal.samples import ranges, scored
from truespread.chain import Recipe
from truespread.chain.split import Window
from truespread.core.periods import Period

pytestmark = pytest.mark.long


def reaches(coverage, score):
    return pytest.approx(coverage, abs=0.002), pytest.approx(score, rel=0.001)


@pytest.mark.parametrize(
    ("project", "models", "weighting", "expected"),
    [
        ("CMIP5", EIGHT, "avg", reaches(0.929, 3.778)),
        ("CMIP5", EIGHT, "ega", reaches(0.920, 3.845)),
        ("CMIP6", slice(None), "avg", reaches(0.918, 3.731)),
    ],
)
def test_regional_temperature_against_w5e5(data, project, models, weighting, expected):
    case = against_w5e5(data, project, models)
    assert scored(ranges(case, Recipe(Period("1979", "1988"), weighting)), case, "1989") == expected


@pytest.mark.parametrize(
    ("variable", "bound", "expected"), [("pr", 0.0, reaches(0.930, 7.064)), ("tas", -np.inf, reaches(0.933, 2.390))]
)
def test_the_amazon(data, variable, bound, expected):
    case = amazon(data, variable)
    assert scored(ranges(case, Recipe(Period("1980", "1989"), bound=bound)), case, "1990") == expected


def test_every_third_cmip6_model_as_the_truth_to_2099(data):
    runs = regions(data, "CMIP6_ssp245_ar6regions_195001-209912").sel(time=slice("1981", None))
    results = []
    for truth in runs["model"].values[::3]:
        case = xr.Dataset({"forecast": runs.drop_sel(model=truth), "observed": runs.sel(model=truth, drop=True)})
        distribution = ranges(case)
        results.append([scored(distribution, case, str(first), str(first + 19)) for first in range(2000, 2099, 20)])
    coverage, score = np.mean(results, axis=0).T
    assert coverage == pytest.approx([0.908, 0.900, 0.888, 0.883, 0.879], abs=0.002)
    assert score[-1] == pytest.approx(5.408, rel=0.001)


@pytest.mark.parametrize(
    ("name", "bound", "expected"), [("tmin", -np.inf, reaches(0.869, 10.65)), ("rain", 0.0, reaches(0.954, 37.90))]
)
def test_innsbruck_scores_better_than_emos_and_bma(data, name, bound, expected):
    case, recipe = innsbruck(data, name), Recipe(Period("2000", "2004-11-30"), bound=bound, corrected=False)
    ours, *others = (scored(ranges(case, recipe, method), case, "2005") for method in ("conformal", "emos", "bma"))
    assert ours == expected
    assert ours[1] < min(score for _, score in others)


def test_pooled_stations_with_a_sliding_window(data):
    case, winter = uwme(data), Period("2004-01", "2004-02")
    recipe = Recipe(winter, window=Window(25, "2 days", [winter]), pool=True, corrected=False)
    assert scored(ranges(case, recipe), case) == reaches(0.865, 11.98)
