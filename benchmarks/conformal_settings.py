"""The evidence for the settings of `conformal`: runs in which a model is the truth. No observation is read.

    python -m benchmarks.conformal_settings DATA [SETTING ...]

prints the interval score of `conformal` over that of `asymmetric`, its coverage, and the change in its score when each
setting is halved and doubled. Every third CMIP6 model is kept out, as a truth for the test of the late century.
"""

import argparse
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from xarray import DataArray

from truespread.correction import climatology_offset, corrected
from truespread.methods import method_named
from truespread.methods.base import Options, Training
from truespread.methods.conformal.settings import Settings

CONFIDENCE = 0.9


@dataclass(frozen=True)
class Trial:
    training: Training
    forecast: DataArray
    truth: DataArray
    bound: float

    def score_and_coverage(self, name: str, settings: Mapping[str, float]) -> tuple[float, float]:
        method, options = method_named(name), Options(bound=self.bound, settings=settings)
        ranges = method.apply(method.learn(self.training, options), self.forecast, None, options)
        lower, upper = (limit.values for limit in ranges.interval(CONFIDENCE))
        miss = np.maximum(lower - self.truth.values, 0) + np.maximum(self.truth.values - upper, 0)
        return (upper - lower + 2 / (1 - CONFIDENCE) * miss).mean(), (miss == 0).mean()


def trials(
    runs: DataArray, size: int, starts: list[int], lead: int, count: int, sites: int = 1, bound: float = -math.inf
) -> Iterator[Trial]:
    """The models in turn as the truth: `size` of the others, ten years of learning and `lead` years of scoring."""
    random = np.random.default_rng(0)
    models = runs.sizes["model"]
    for turn in range(count):
        truth, start = turn % models, starts[(turn + turn // models) % len(starts)]
        chosen = runs.sel(time=slice(str(start), str(start + 9 + lead)))
        if "site" in runs.dims:
            chosen = chosen.isel(site=random.choice(runs.sizes["site"], sites, replace=False))
        members = chosen.isel(model=random.permutation(np.delete(np.arange(models), truth))[:size])
        observed = chosen.isel(model=truth, drop=True)
        learning = observed["time"].dt.year < start + 10
        forecast = corrected(members, climatology_offset(members, observed.sel(time=learning)))
        training = Training(forecast, observed.sel(time=learning))
        yield Trial(training, forecast.sel(time=~learning), observed.sel(time=~learning), bound)


def suites(data: Path) -> dict[str, list[Trial]]:
    def regions(name: str) -> DataArray:
        runs = xr.load_dataset(data / "ar6_regions" / name)["tas"].rename(region="site")
        return runs.astype(float).reset_coords(drop=True).dropna("model")

    cmip5 = regions("tas_CMIP5_ar6regions_195001-201612.nc")
    cmip6 = regions("tas_CMIP6_ssp245_ar6regions_195001-209912.nc")
    cmip6 = cmip6.drop_isel(model=range(0, cmip6.sizes["model"], 3))
    annual = cmip6.coarsen(time=12, coord_func="min").mean()
    amazon = xr.load_dataset(data / "amazon_cmip6" / "cmip6_models_198001-201412.nc").drop_sel(model="ciesm")
    amazon = amazon.astype(float)
    rain = [_along_42_north(path) for path in sorted((data / "cmip5_georgia").glob("*.nc"))]
    georgia = xr.concat(rain, "model", join="inner")
    decades = [1955, 1968, 1979, 1987]
    return {
        "CMIP5, 8": list(trials(cmip5, 8, decades, 20, 26, 20)),
        "CMIP6, 21": list(trials(cmip6, 21, [*decades, 2005], 20, 22, 20)),
        "century": list(trials(cmip6, 21, [1971, 1981, 1990], 100, 22, 8)),
        "annual": list(trials(annual, 12, [*decades, 2005], 40, 44, 10)),
        "annual, 1 site": list(trials(annual, 12, [*decades, 2005], 40, 88)),
        "Amazon tas": list(trials(amazon["tas"], 23, [1980, 1985], 20, 48)),
        "Amazon pr": list(trials(amazon["pr"] * 86400, 23, [1980, 1985], 20, 48, bound=0)),
        "Georgia pr": list(trials(georgia, 8, [1961, 1975], 20, 48, 3, bound=0)),
    }


def _along_42_north(path: Path) -> DataArray:
    rain = xr.load_dataset(path)["pr"].astype(float)
    return rain.sel(lat=42, lon=DataArray([42, 46, 50], dims="site"), method="nearest").reset_coords(drop=True)


def results(cases: Mapping[str, list[Trial]], method: str, settings: Mapping[str, float]) -> np.ndarray:
    """The mean score (first row) and coverage (second row) of each suite."""
    return np.array([np.mean([t.score_and_coverage(method, settings) for t in ts], axis=0) for ts in cases.values()]).T


def main() -> None:
    defaults = asdict(Settings())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real data")
    parser.add_argument("settings", nargs="*", default=list(defaults), help="those to vary; by default all")
    arguments = parser.parse_args()
    cases = suites(arguments.data)

    def row(label: str, values: np.ndarray, style: str) -> None:
        print(f"| {label} |", " | ".join(format(value, style) for value in values), "|", flush=True)

    score, coverage = results(cases, "conformal", {})
    row("", np.array(list(cases)), "")
    print("|---" * (len(cases) + 1) + "|")
    row("score / `asymmetric`", score / results(cases, "asymmetric", {})[0], ".3f")
    row("coverage", coverage, ".3f")
    for name in arguments.settings:
        for value in (defaults[name] / 2, defaults[name] * 2):
            row(f"`{name}` = {value:g}", results(cases, "conformal", {name: value})[0] / score - 1, "+.1%")


if __name__ == "__main__":
    main()
