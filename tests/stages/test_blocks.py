import pytest
import xarray as xr

from truespread.core.stacking import trimmed
from truespread.store import blocks

pytestmark = pytest.mark.long

WINDOW = {"size": 60, "lag": "1 month", "periods": [["1989-01", "1989-03"]]}


@pytest.mark.parametrize(
    ("method", "weighting", "settings"),
    [
        ("rmse", "ega", {}),
        ("rmse", "ega", {"pool": True}),
        ("asymmetric", "avg", {}),
        ("asymmetric", "ega", {"pool": True, "window": WINDOW}),
        ("conformal", "avg", {}),
        ("emos", "avg", {"pool": True}),
        ("bma", "none", {}),
        ("climatology", "none", {}),
    ],
)
def test_no_result_depends_on_the_size_of_a_block(raw, tmp_path, monkeypatch, method, weighting, settings):
    raw.calibration(tmp_path / "whole", method, weighting, **settings)
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 4 * 144 * 4)  # four of a row's six cells
    raw.calibration(tmp_path / "parts", method, weighting, **settings)
    for name in ("ensemble", "calibration", "ranges", "scores"):
        whole, parts = (trimmed(xr.load_dataset(tmp_path / kind / f"{name}.nc")) for kind in ("whole", "parts"))
        xr.testing.assert_allclose(whole, parts, rtol=1e-9, atol=1e-12)
    assert whole["cases"].max() > 0 == whole["cases"].min()
