"""Every layout of a hindcast set gives each value the start and the months that it is for."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.hindcast.files import KELVIN, saved
from truespread.core.errors import UserError
from truespread.core.leads import Lead, leads_in_words
from truespread.core.variables import variable_named
from truespread.inputs import open_field
from truespread.inputs.field import Stated
from truespread.prepare.lead_means import LeadMeans

STARTS = pd.to_datetime(["1999-11-01", "2000-11-01", "2001-11-01"])
MONTHS = np.array([[start + pd.DateOffset(months=n) for n in range(5)] for start in STARTS], "datetime64[ns]")
ENDS = np.array([[start + pd.DateOffset(months=n) for n in range(1, 5)] for start in STARTS], "datetime64[ns]")
VALUES = 280 + np.arange(24.0).reshape(2, 3, 4) / 4  # (member, start, lead)
IRI = {"units": "months since 1960-01-01", "calendar": "360"}


def opened(paths, variable="tas", *, by_start=True, ensemble=None, **stated):
    paths, said = [Path(path) for path in np.atleast_1d(paths)], Stated(**{"leads": "months"} | stated)
    return open_field(
        paths, variable_named(variable), owner="m", name_in_file=None, ensemble=ensemble, stated=said, by_start=by_start
    )


def cases(field):
    """Each value by its member's place, its start and its month."""
    return {
        (number, str(start), str(month)): round(float(np.ravel(value)[0]) + 273.15, 3)
        for number, member in enumerate(field.members or [None])
        for start, run in field.runs(member)
        for month, value in zip(run.months, run.read(run.months, member), strict=True)
        if np.isfinite(value).all()
    }


TRUTH = {
    (m, str(STARTS[s])[:7], str(MONTHS[s, lead])[:7]): VALUES[m, s, lead] for m, s, lead in np.ndindex(VALUES.shape)
}


def laid_out(member, start, lead, starts=STARTS, leads=None, attributes=None, **coords):
    coords |= {start: starts} | ({} if leads is None else {lead: (lead, leads, attributes or {})})
    return xr.DataArray(VALUES, coords, (member, start, lead), "tas", KELVIN)


MIDDLES = MONTHS[:, :4] + np.timedelta64(14, "D")
LAYOUTS = {
    "climpred": laid_out("member", "init", "lead", leads=range(4), attributes={"units": "months"}),
    "IRI": laid_out("M", "S", "L", ("S", [478.0, 490, 502], IRI), np.arange(4) + 0.5, {"units": "months"}),
    "C3S": laid_out("number", "forecast_reference_time", "forecastMonth", leads=range(1, 5)),
    "C3S, lagged": laid_out("number", "indexing_time", "forecastMonth", leads=range(1, 5)),
    "CSTools": laid_out("member", "sdate", "ftime", leads=range(1, 5), attributes={"long_name": "forecast month"}),
    "CF, mid-month": laid_out(
        "realization", "reftime", "forecast_period", leads=[15, 45, 76, 106], attributes={"units": "days"}
    ),
    "CF, hours from each month's start": laid_out(
        "realization", "init", "leadtime", leads=np.array([0, 30, 61, 92]) * 24, attributes={"units": "hours"}
    ),
    "cfgrib, to each month's end": laid_out(
        "number", "time", "step", leads=[30, 61, 92, 120], attributes={"units": "days"}
    ),
    "dates along both": laid_out("M", "Y", "L", leads=range(1, 5), time=(("Y", "L"), MIDDLES)),
    "dates along both, lead first": laid_out("member", "init", "n", time=(("n", "init"), MIDDLES.T)),
    "yyyymmdd": laid_out("member", "sdate", "ftime", [19991101, 20001101, 20011101], range(1, 5)),
    "yyyymm": laid_out("member", "sdate", "ftime", [199911, 200011, 200111], range(1, 5)),
    "late October": laid_out("member", "init", "forecastMonth", STARTS - pd.Timedelta(days=5), range(1, 5)),
    "in any order": laid_out("member", "init", "lead", leads=range(4), attributes={"units": "months"})
    .isel(init=[2, 0, 1], lead=[3, 2, 1, 0])
    .transpose("lead", "member", "init"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_file_with_starts_and_leads(layout, tmp_path):
    assert cases(opened(saved(LAYOUTS[layout], tmp_path / "a.nc"))) == TRUTH


def one_run(member, start, leads=slice(None)):
    return xr.DataArray(VALUES[member, start, leads], {"time": MIDDLES[start, leads]}, "time", "tas", KELVIN)


NAMES = {
    "DCPP": "tas_Amon_M_dcppA-hindcast_s{year}-r{member}i1p1f1_gn_{piece}.nc",
    "CMIP5": "tas_Amon_M_decadal{year}_r{member}i1p1_{piece}.nc",
    "folders": "s{year}/tas_r{member}_{piece}.nc",
}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("pieces", [[slice(None)], [slice(2), slice(2, 4)]])
def test_a_file_for_each_start_and_member_split_or_not(name, pieces, tmp_path):
    paths = [
        saved(one_run(m, s, cut), tmp_path / NAMES[name].format(year=1999 + s, member=m + 1, piece="ab"[number]))
        for m, s in np.ndindex(2, 3)
        for number, cut in enumerate(pieces)
    ]
    assert cases(opened(paths)) == TRUTH


def test_a_run_that_lacks_its_first_file_keeps_its_start(tmp_path):
    cuts = {(m, s): slice(2 * ((m, s) == (0, 1)), None) for m, s in np.ndindex(2, 3) if (m, s) != (1, 2)}
    paths = [
        saved(one_run(m, s, cut), tmp_path / NAMES["DCPP"].format(year=1999 + s, member=m + 1, piece="a"))
        for (m, s), cut in cuts.items()
    ]
    lacking = {(0, "2000-11", "2000-11"), (0, "2000-11", "2000-12")} | {
        key for key in TRUTH if key[:2] == (1, "2001-11")
    }
    assert cases(opened(paths)) == {key: TRUTH[key] for key in TRUTH.keys() - lacking}


def test_a_start_is_dated_by_its_data_and_not_by_its_label(tmp_path):
    """s1998 begins in January 1999, as CanESM5's does."""
    run = one_run(0, 0, slice(2, None))
    field = opened(saved(run, tmp_path / NAMES["DCPP"].format(year=1999, member=1, piece="a")), start_month="1")
    assert [str(start) for start in field.starts] == ["2000-01"]


def test_files_without_a_label_have_a_scalar_start_or_begin_with_their_own(tmp_path):
    said = [
        saved(one_run(0, s, slice(1, None)).assign_coords(reftime=STARTS[s]), tmp_path / f"a{s}.nc") for s in range(3)
    ]
    assert cases(opened(said)) == {key: value for key, value in TRUTH.items() if not key[0] and key[1] != key[2]}
    field = opened([saved(one_run(0, s), tmp_path / f"b{s}.nc") for s in range(3)])
    assert cases(field) == {key: value for key, value in TRUTH.items() if not key[0]}
    assert "starts assumed" in [repair.name for repair in field.repairs if repair.warning]


def test_daily_leads_become_monthly_means(tmp_path):
    values = 280 + np.r_[np.full(30, 1.0), np.full(31, 2.0), np.full(9, 7.0)] + np.arange(3)[:, None]
    coords = {"init": STARTS, "lead": ("lead", np.arange(70), {"units": "days"})}
    found = cases(opened(saved(xr.DataArray(values, coords, ("init", "lead"), "tas", KELVIN), tmp_path / "a.nc")))
    assert found == {(0, f"{1999 + s}-11", f"{1999 + s}-{11 + n}"): 281 + s + n for s in range(3) for n in range(2)}


@pytest.mark.parametrize(
    ("starts", "leads", "month", "year", "doubtful"),
    [
        ([1999, 2000, 2001], range(1, 5), "11", "2000", False),
        ([1999, 2000, 2001], range(1, 5), "1", "1999", True),
        ([1999, 2000, 2001], range(4), "1", "1999", False),
        (STARTS, range(1, 5), None, "2000", False),
        (pd.to_datetime(["1999", "2000", "2001"]), range(1, 5), None, "2000", True),  # as climpred adds them
    ],
)
def test_lead_years(starts, leads, month, year, doubtful, tmp_path):
    array = laid_out("member", "init", "lead", starts, leads, {"units": "years"})
    field = opened(saved(array, tmp_path / "a.nc"), start_month=month)
    assert field.means == "annual" and min(cases(field).items())[0][2] == f"{year}-01"
    assert any(repair.warning for repair in field.repairs) == doubtful


def test_bare_years_are_an_error_without_their_month(tmp_path):
    path = saved(laid_out("member", "init", "lead", [1999, 2000, 2001], range(1, 5)), tmp_path / "a.nc")
    with pytest.raises(UserError, match=r"(?s)a.nc: its starts are bare years.*start_month"):
        opened(path)


def test_lead_shift_moves_the_dates_and_not_the_starts(tmp_path):
    found = cases(opened(saved(LAYOUTS["climpred"], tmp_path / "a.nc"), lead_shift="1"))
    assert found == {(m, start, str(np.datetime64(month) + 1)): value for (m, start, month), value in TRUTH.items()}


def test_a_member_that_only_a_late_start_has_is_kept(tmp_path):
    both = xr.concat([LAYOUTS["climpred"].copy()] * 2, pd.Index(["A", "B"], name="model"))
    both[0, 1], both[1, 1, :2] = np.nan, np.nan
    field = opened(saved(both, tmp_path / "a.nc"), ensemble=True)
    assert field.members == ("A_0", "B_0", "B_1") and field.models == ("A", "B", "B")


def test_observations_on_the_same_axes_must_agree_where_they_overlap(tmp_path):
    years = 280.0 + np.add.outer(np.arange(3), np.arange(4))
    array = laid_out("member", "init", "lead", leads=range(1, 5), attributes={"units": "years"})[0].copy(data=years)
    field = opened(saved(array, tmp_path / "a.nc"), by_start=False)
    assert field.read(field.months[::12]).ravel() + 273.15 == pytest.approx(280 + np.arange(6))
    field = opened(saved(array.copy(data=years[::-1]), tmp_path / "b.nc"), by_start=False)
    with pytest.raises(UserError, match="differ"):
        field.read(field.months[::12])


def test_a_study_of_single_runs_is_told_of_leads(tmp_path):
    with pytest.raises(UserError, match="add `leads` to the study"):
        opened(saved(LAYOUTS["climpred"], tmp_path / "a.nc"), by_start=False, leads=None)


def test_files_of_two_models_are_refused(tmp_path):
    runs = (one_run(0, s).to_dataset().assign_attrs(source_id=model) for s, model in enumerate("AB"))
    with pytest.raises(UserError, match="different models, A and B"):
        opened([saved(run, tmp_path / f"tas_s{1999 + s}.nc") for s, run in enumerate(runs)])


@pytest.mark.parametrize(
    ("name", "starts", "members"), [("forecast_monthly_ukmo", 2, 28), ("ncep-seasonal-monthly", 1, 124)]
)
def test_lagged_grib_members_count_with_their_nominal_start(name, starts, members, data):
    eccodes = pytest.importorskip("eccodes")
    path, expected = data / f"format_samples/{name}.grib", {}
    with path.open("rb") as stream:
        while (message := eccodes.codes_grib_new_from_file(stream)) is not None:
            number, start, month = (
                eccodes.codes_get(message, key) for key in ("number", "indexingDate", "verifyingMonth")
            )
            expected[str(number), str(start)[:6], str(month)] = eccodes.codes_get_values(message).mean() - 273.15
    field = opened(path)
    found = {
        (member, str(start).replace("-", ""), str(month).replace("-", "")): value.mean()
        for member in field.members
        for start, run in field.runs(member)
        for month, value in zip(run.months, run.read(run.months, member), strict=True)
    }
    assert (len(field.starts), len(field.members)) == (starts, members)
    assert found == pytest.approx(expected, abs=1e-3)


def test_published_decadal_runs_that_are_split_in_november(data):
    field = opened(sorted((data / "format_samples").glob("*EC-Earth3_dcppA*")))
    assert [str(month) for month in (*field.starts, field.held(field.starts[0])[-1])] == ["1960-11", "1962-10"]


def test_lead_means_and_the_last_ones_before_the_start():
    months, start = np.arange("1990-01", "2010-01", dtype="M8[M]"), np.datetime64("1999-11")
    years, leads = (
        months.astype("M8[Y]").astype(float) + 1970,
        [Lead.of(label, "years") for label in ("1", "2-5", "11")],
    )
    means = LeadMeans.of(leads, start, None, None).of_series(months, years)
    assert means == pytest.approx([2000, 2002.5, np.nan], nan_ok=True)
    assert LeadMeans.of(leads[:2], start, "JJA", None, None).of_series(months, years) == pytest.approx([1999, 1997.5])
    assert LeadMeans.of(leads[:1], start, "OND", None, None).of_series(months, years) == pytest.approx([1998])
    assert str(LeadMeans.of([Lead.of("2-4", "months")], start, None, None, None).months[-1]) == "1999-10"


def test_leads_in_words():
    assert leads_in_words([Lead.of(label, "years") for label in (1, 2, 3, 5, "2-5")]) == "lead years 1 to 3, 5 and 2-5"
    assert leads_in_words([Lead.of(2, "months")]) == "lead month 2"
