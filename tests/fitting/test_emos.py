import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from tests.fitting import reference
from tests.fitting.samples import ensemble, labelled, rain
from truespread.distributions.moments import centre_and_spread
from truespread.methods import emos
from truespread.methods.base import Options, Training

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def predicted(forecast, observed, weight=None, **options):
    fit = emos.learn(Training(forecast, observed, weight), Options(**options))
    return fit, emos.apply(fit, forecast, weight, Options(**options))


@pytest.mark.parametrize(("sample", "bound"), [(ensemble, -np.inf), (rain, 0.0)])
def test_scores_no_worse_than_scipy(sample, bound):
    forecast, observed = sample(times=120, sites=12)
    weight = xr.DataArray([0.4, 0.3, 0.1, 0.1, 0.1], {"model": forecast["model"]})
    fit, normal = predicted(forecast, observed, weight, bound=bound)
    assert fit["variance_intercept"].min() > 0
    assert fit["variance_slope"].min() >= 0
    centre, spread = centre_and_spread(forecast, weight)
    for site, score in enumerate(normal.crps(observed).mean("time").values):
        cases = centre.values[:, site], spread.values[:, site], observed.values[:, site]
        assert score < reference.mean_crps(*cases, *reference.emos(*cases, bound), bound) + 1e-7


@pytest.mark.parametrize("bound", [-np.inf, 0.0])
def test_recovers_known_coefficients(bound):
    rng = np.random.default_rng(0)
    centre, spread = rng.normal(1, 3, (100, 200)), rng.uniform(0, 2, (100, 200))
    observed = np.maximum(rng.normal(-0.5 + 0.8 * centre, np.sqrt(0.5 + 2 * spread**2)), bound)
    fit, _ = predicted(*labelled(np.stack([centre - spread, centre + spread]), observed), pool=True, bound=bound)
    assert_allclose(fit.to_dataarray(), [-0.5, 0.8, 0.5, 2], rtol=0.08)


def test_members_without_spread_give_a_constant_variance():
    forecast, observed = ensemble()
    forecast[1:] = forecast[0]
    fit, normal = predicted(forecast, observed)
    assert (fit["variance_slope"] == 0).all()
    assert_allclose(normal.scale[0], (normal.centre - observed).std("time"), rtol=0.2)
