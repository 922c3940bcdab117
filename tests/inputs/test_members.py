"""Several runs of a model, and several levels. All files are synthetic."""

import numpy as np
import pytest
import xarray as xr

from tests.inputs.files import MONTHS, VALUES, assert_reads, assert_refused, clean, opened, save
from truespread.core.errors import UserError
from truespread.inputs.field import Stated
from truespread.stages.source_files import Origin

EARLY, LATE = slice(12), slice(12, None)


def run(number, experiment, time, model="M"):
    data = clean(values=VALUES + number).isel(time=time)
    return save(data, f"tas_Amon_{model}_{experiment}_r{number}i1p1f1_gn.nc")


def stack(dim, labels, units=None, of=None):
    data = clean() if of is None else of
    steps = xr.DataArray(np.arange(len(labels)) * (1 if of is None else 10), dims=dim)
    data["tas"] = (data["tas"] + steps).transpose(dim, ...).assign_attrs(units="degC")
    return data.assign_coords({dim: (dim, labels, {"units": units} if units else {})})


def test_each_scenario_run_joins_its_own_historical_run():
    files = run(2, "ssp245", LATE), run(1, "historical", EARLY), run(2, "historical", EARLY), run(1, "ssp245", LATE)
    field = opened(*files, ensemble=None)
    for number in (1, 2):
        assert_reads(field, values=VALUES + number, member=f"r{number}i1p1f1")


def test_a_run_that_ends_early_is_left_out_with_a_warning():
    files = [run(1, "historical", EARLY), run(2, "historical", EARLY), run(2, "ssp245", LATE)]
    origin = Origin("model", "M", "tas", [{"path": str(path)} for path in files], [["1980", "1981"]])
    field = origin.open()
    assert [member.name for member in origin.members_of(field)] == ["M_r2i1p1f1"]
    assert field.repairs[-1].warning and "r1i1p1f1" in field.repairs[-1].detail


def test_files_of_several_models_are_one_ensemble_but_not_one_model():
    files = [run(number, "historical", slice(None), model) for model, number in (("A", 1), ("A", 2), ("B", 1))]
    field = opened(*files, ensemble=True)
    assert field.models == ("A", "A", "B")
    assert_reads(field, values=VALUES + 2, member="A_r2i1p1f1")
    with pytest.raises(UserError, match="different models"):
        opened(*files, ensemble=None)


def test_models_and_runs_along_two_dimensions_lose_their_padding():
    data = stack("model", ["A", "B"], of=stack("member", ["r1", "r2"]))
    data["tas"][1, 1] = np.nan
    field = opened(data, ensemble=True)
    assert (field.members, field.models) == (("A_r1", "A_r2", "B_r1"), ("A", "A", "B"))
    assert_reads(field, "empty members", VALUES + 10, MONTHS, member="B_r1")


def test_a_reference_with_members_is_their_mean():
    origin = Origin("reference", "obs", "tas", [{"path": str(save(stack("realization", [1, 2, 3])))}])
    assert_reads(origin.open(), values=VALUES + 1)


@pytest.mark.parametrize("level", ["300 hPa", "300", "30000", "30000 Pa", "300mb"])
def test_a_level_is_found_in_any_units(level):
    assert_reads(
        opened(stack("plev", [85000.0, 30000.0], "Pa"), stated=Stated(level=level)), "level chosen", VALUES + 1
    )


@pytest.mark.parametrize(
    ("levels", "level", "cause"),
    [([85000.0, 30000.0], "500", "no level 500"), ([30000.0, 300.0], "300", "may be"), ([85000.0], "300", "no level")],
)
def test_a_level_that_is_absent_or_ambiguous_is_refused(levels, level, cause):
    assert_refused(cause, stack("plev", levels, "Pa"), stated=Stated(level=level))
