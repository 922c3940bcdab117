"""The seam, the poles, edges, missing values and sites, on synthetic fields whose answers are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from truespread.core.space import Grid, Sites, regular_grid
from truespread.prepare.regrid import METHODS, SpaceMismatch, regridder

NAN = np.nan


def grid(lat, lon):
    return Grid.around(np.array(lat, dtype=float), np.array(lon, dtype=float))


def points(lat, lon):
    return Sites(tuple(map(str, range(len(lat)))), np.array(lat, dtype=float), np.array(lon, dtype=float))


def moved(values, source, target, method="bilinear"):
    return regridder(source, target, method)(np.array([values], dtype=float))[0]


def noise(space):
    return np.random.default_rng(0).normal(size=space.shape)


@st.composite
def global_grids(draw):
    rows, columns = draw(st.integers(2, 30)), draw(st.integers(3, 40))
    gaussian = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(rows)[0]))
    lat = gaussian if draw(st.booleans()) else np.linspace(-90, 90, rows)
    return grid(lat, draw(st.integers(-720, 720)) / 4 + np.arange(columns) * 360 / columns)


@given(global_grids(), global_grids())
def test_conservative_keeps_the_global_mean(source, target):
    mean = (moved(noise(source), source, target, "conservative") * target.area).sum()
    assert mean == pytest.approx((noise(source) * source.area).sum(), abs=1e-6)


@given(global_grids(), global_grids(), st.sampled_from(METHODS))
def test_a_global_source_fills_any_target_within_its_own_extremes(source, target, method):
    result = moved(noise(source), source, target, method)
    assert noise(source).min() - 1e-12 <= result.min() <= result.max() <= noise(source).max() + 1e-12


def test_the_seam_is_interpolated_across():
    source = grid([-45, 45], [45, 135, 225, 315])
    result = moved([[10, 0, 0, 40]] * 2, source, points([0, 0, 0, 0], [0, 360, -15, 30]))
    np.testing.assert_allclose(result, [25, 25, 30, 15])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("last", [88.5, 85, 80])
def test_the_poles_take_the_last_row(last, method):
    source = grid(np.linspace(-last, last, 17), np.arange(0, 360, 2.5))
    np.testing.assert_allclose(moved(noise(source), source, regular_grid(2.5), method)[[0, -1]], noise(source)[[0, -1]])


@pytest.mark.parametrize("method", METHODS)
def test_a_belt_round_the_globe_does_not_reach_the_poles(method):
    source, target = grid(np.arange(-50, 51, 10), np.arange(0, 360, 10)), regular_grid(10)
    assert (np.isfinite(moved(noise(source), source, target, method)) == (abs(target.lat) <= 50)[:, None]).all()


@pytest.mark.parametrize(("method", "margin"), [("bilinear", 0), ("conservative", 5)])
@pytest.mark.parametrize("middle", [0, 180])
def test_outside_a_region_is_missing(middle, method, margin):
    source, target = grid([30, 40, 50], middle + np.array([-10, 0, 10])), regular_grid(5)
    east = (target.lon - middle + 180) % 360 - 180
    inside = np.outer(abs(target.lat - 40) <= 10 + margin, abs(east) <= 10 + margin)
    np.testing.assert_allclose(moved(np.full((3, 3), 7), source, target, method), np.where(inside, 7, NAN))


def test_bilinear_is_exact_for_a_bilinear_field_on_an_uneven_grid():
    source, target = grid([0, 1, 4, 9], [10, 12, 13, 20]), grid([0.3, 4, 8], [10, 12.5, 19])
    result = moved(np.outer(source.lat + 1, source.lon), source, target)
    np.testing.assert_allclose(result, np.outer(target.lat + 1, target.lon))


def test_bilinear_is_missing_just_where_a_missing_cell_has_weight():
    source = grid([0, 10], [0, 10, 20])
    result = moved([[1, 2, NAN], [3, 4, 5]], source, grid([0, 5, 10], [5, 10, 15]))
    np.testing.assert_allclose(result, [[1.5, 2, NAN], [2.5, 3, NAN], [3.5, 4, 4.5]])


def test_conservative_averages_what_is_there():
    source, target = grid([-5, 5], [5, 15, 25, 35, 45, 55]), grid([0], [10, 30, 50])
    values = [[1, 2, 4, NAN, NAN, NAN], [3, 6, 8, NAN, NAN, NAN]]
    np.testing.assert_allclose(moved(values, source, target, "conservative"), [[3, 6, NAN]])


def test_a_lone_row_stands_for_its_own_width():
    np.testing.assert_allclose(moved([[1, 3]], grid([42], [40, 44]), grid([41, 43, 45], [42])), [[2], [2], [NAN]])


@pytest.mark.parametrize("method", METHODS)
def test_the_same_grid_to_three_decimals_is_left_alone(method):
    source = grid([10 / 3, 20 / 3], [-20 / 3, -10 / 3])
    values = [[1, NAN], [3, 4]]
    np.testing.assert_array_equal(moved(values, source, grid([3.333, 6.667], [353.333, 356.667]), method), values)


@pytest.mark.parametrize("method", METHODS)
def test_a_grid_is_interpolated_to_stations(method):
    stations = points([2.5, 50, NAN], [-355, 5, NAN])
    np.testing.assert_allclose(moved([[0, 2], [4, 6]], grid([0, 10], [0, 10]), stations, method), [2, NAN, NAN])


def test_sites_are_matched_by_label():
    source, target = Sites(("MED", "neu", "Ab", "aB")), Sites(("NEU ", "SAH", "MED", "ab", "aB"))
    np.testing.assert_array_equal(moved([1, 2, 3, 4], source, target), [2, NAN, 1, NAN, 4])


def test_two_single_series_belong_together():
    assert moved([3], Sites(("series",)), Sites(("Manaus",))) == [3]
    assert moved([[3]], grid([-1.4], [300]), points([-3.1], [-60])) == [3]


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        (grid([0, 10], [0, 10]), grid([0, 10], [100, 110]), "covers none"),
        (grid([0, 10], [0, 10]), points([5, 50], [50, 5]), "covers none"),
        (grid([-90], [0]), points([42], [45]), "covers none"),
        (grid([0, 10], [0, 10]), Sites(("MED", "NEU")), "without their positions"),
        (Sites(("MED", "NEU")), regular_grid(30), "cannot be spread"),
        (Sites(("MED", "NEU")), Sites(("SAH",)), "share no label"),
    ],
)
def test_spaces_that_do_not_meet(source, target, cause):
    with pytest.raises(SpaceMismatch, match=cause):
        regridder(source, target, "bilinear")


@pytest.mark.parametrize("method", METHODS)
def test_a_month_does_not_depend_on_its_batch(method):
    source, target = regular_grid(7), regular_grid(20)
    months = np.stack([noise(source), np.where(noise(source) > 1, NAN, noise(source))])
    alone = [moved(month, source, target, method) for month in months]
    np.testing.assert_array_equal(regridder(source, target, method)(months), alone)
