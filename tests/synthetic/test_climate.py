import numpy as np
import pytest

from truespread.synthetic.noise import Harmonics, spectra
from truespread.synthetic.weather import model_years, reanalysis_years

LAT, LON = np.arange(-75.0, 76, 30), np.arange(0.0, 360, 30)


def thirty_years(years):
    """As (year, month, lat, lon)."""
    return np.array([years(year) for year in range(1981, 2011)])


def observed_at(variable, lat, lon):
    return thirty_years(reanalysis_years("R", variable, np.array([lat]), np.array([lon])))[..., 0, 0]


def test_noise_is_standard_normal_everywhere_and_single_valued_at_the_pole():
    fields = Harmonics(np.array([0.0, 50, 90]), LON).fields(spectra(3000, "test"))
    np.testing.assert_allclose(fields.std(axis=0), 1, atol=0.05)
    np.testing.assert_allclose(np.ptp(fields[:, -1], axis=1), 0, atol=1e-12)


def test_seasons_are_larger_over_land_and_opposite_in_the_south():
    places = [(60, 100), (50, -35), (-25, 135)]
    siberia, atlantic, australia = (observed_at("tas", *place).mean(axis=0) for place in places)
    assert np.ptp(siberia) > 2 * np.ptp(atlantic)
    assert siberia[6] > siberia[0]
    assert australia[6] < australia[0]


def test_the_planet_warms():
    decades = thirty_years(reanalysis_years("R", "tas", LAT, LON)).reshape(3, -1).mean(axis=1)
    assert (np.diff(decades) > 0.1).all()


def test_trades_blow_from_the_east_and_westerlies_from_the_west():
    assert observed_at("uas", 15, 200).mean() < -3 < 3 < observed_at("uas", -50, 90).mean()


def test_rain_is_positive_skewed_and_scarce_in_the_sahara():
    sahara, pacific = observed_at("pr", 24, 10), observed_at("pr", 4, 180)
    assert 0 < sahara.min() < np.median(sahara) < sahara.mean() < pacific.mean() / 50


@pytest.mark.parametrize("variable", ["tas", "uas", "pr"])
def test_models_are_biased_and_skilful_and_their_ensemble_is_overconfident(variable):
    observed = thirty_years(reanalysis_years("R", variable, LAT, LON))
    models = np.array([thirty_years(model_years(name, variable, LAT, LON)) for name in "ABCDEFGH"])
    truth, anomalies = observed - observed.mean(axis=0), models - models.mean(axis=1, keepdims=True)
    centre, size = anomalies.mean(axis=0), truth.std(axis=(0, 1))
    assert np.abs((models - observed).mean(axis=(1, 2)) / size).mean() > 0.5
    assert np.corrcoef((centre / size).ravel(), (truth / size).ravel())[0, 1] > 0.25
    assert 0.6 < (np.abs(truth - centre) < 1.645 * anomalies.std(axis=0)).mean() < 0.8
