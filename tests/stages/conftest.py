"""The stages in one process, on a small synthetic case with gaps."""

from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from truespread.core.periods import Period
from truespread.stages.calibrate import write_calibration
from truespread.stages.correct import write_ensemble
from truespread.stages.regrid import write_members, write_reference
from truespread.stages.source_files import Origin
from truespread.stages.verify import write_ranges
from truespread.stages.weigh import write_weights
from truespread.synthetic.cmip import write_model
from truespread.synthetic.reanalysis import write_reanalysis

SPAN, LEARNING, VALIDATION = Period("1981", "1992"), Period("1981", "1988"), Period("1989", "1992")


@dataclass(frozen=True)
class Raw:
    observed: list[Path]
    members: dict[str, list[Path]]

    def ensemble(self, folder, *, means=None, areas=None):
        write_reference(_origin("reference", "obs", self.observed), SPAN, "bilinear", None, areas, folder / "obs.nc")
        for name, paths in self.members.items():
            write_members(_origin("model", name, paths), folder / "obs.nc", folder / f"{name}.nc")
        members = [folder / f"{name}.nc" for name in self.members]
        write_ensemble(members, folder / "obs.nc", LEARNING, "climatology", means, folder / "ensemble.nc")
        return folder / "ensemble.nc"

    def calibration(self, folder, method, weighting="avg", *, means=None, areas=None, **settings):
        """Leaves ranges.nc and scores.nc beside it."""
        ensemble, weights = self.ensemble(folder, means=means, areas=areas), None
        plain = recipe(weighting, **settings)
        if weighting != "none":
            write_weights(ensemble, plain, weights := folder / "weights.nc")
        write_calibration(ensemble, weights, method, plain, stored := folder / "calibration.nc")
        write_ranges(ensemble, stored, 0.9, [VALIDATION], VALIDATION, folder / "ranges.nc", folder / "scores.nc")
        return stored


def recipe(weighting, **settings):
    fixed = {"learning": LEARNING.ends, "window": None, "pool": False, "bound": None, "corrected": True, "settings": {}}
    return fixed | {"weighting": weighting} | settings


def _origin(role, name, paths):
    return Origin(role, name, "tas", [{"path": str(path)} for path in paths], [SPAN.ends])


@pytest.fixture(scope="session")
def raw(tmp_path_factory):
    folder = tmp_path_factory.mktemp("raw")
    observed = write_reanalysis(folder, "obs", "tas", SPAN, grid=(5, 6))
    with netCDF4.Dataset(observed[0], "a") as file:
        file["air"][:, 1, 2] = np.ma.masked
        file["air"][100, 3, :2] = np.ma.masked
    grids = {"MIROC-ESM": (6, 8), "MIROC-ESM-CHEM": (8, 12), "CanCM4": (7, 10), "BCC": (6, 12)}
    return Raw(
        observed,
        {name: write_model(folder, name, "tas", SPAN, grid=grid, years_per_file=6) for name, grid in grids.items()},
    )


@pytest.fixture(autouse=True, scope="module")
def missing_values_are_expected():
    with np.errstate(all="ignore"):
        yield
