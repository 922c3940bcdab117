"""The evidence for the settings of `conformal`: runs in which a model is the truth. No observation is read.

    python -m benchmarks.conformal_settings DATA [SETTING ...] [--parts] [--every N]

prints the interval score of `conformal` over that of `asymmetric`, its coverage, and the change in its score when each
setting is halved and doubled, or each part is left out. Every third CMIP6 model is kept out, for the test to 2099.
"""

import argparse
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
import xarray as xr
from xarray import DataArray

from truespread.methods import method_named
from truespread.methods.base import Options, Training
from truespread.methods.conformal.settings import Settings
from truespread.prepare.correction import climatology_offset, corrected
from truespread.scores.intervals import coverage, interval_score

CONFIDENCE = 0.9
WITHOUT = {  # each part: the settings that switch it off, or a function and what takes its place
    "D": {"divergence": 0},
    "β": ("centre.site_slope", lambda slope, *_: np.ones_like(slope)),
    "the smoothing of b": ("centre._noise_filter", lambda cycle, *_: np.zeros((len(cycle), 12, 12))),
    "a": ("slow_change._variability", lambda fast, *_: np.ones_like(fast)),
    "the doubt of S": {"signal_doubt": 0},
    "the episodes of S": {"episode_members": 1e12},
    "the errors' cycle in v": {"error_prior": 1e12},
    "the mean's cycle in v": {"wetness": 0},
    "κ": {"lean": 0},
    "the errors' shape": {"shape_prior": 1e12},
    "the prior shape": {"shape_prior": 1e-9},
}


@dataclass(frozen=True)
class Trial:
    training: Training
    truth: DataArray  # at the times that are scored
    bound: float

    def score_and_coverage(self, name: str, settings: Mapping[str, float]) -> tuple[float, float]:
        method, options = method_named(name), Options(bound=self.bound, settings=settings)
        ranges = method.apply(method.learn(self.training, options), self.training.forecast, None, options)
        scored, y = np.isin(ranges.centre["time"], self.truth["time"]), self.truth.values
        lower, upper = (limit.values[scored] for limit in ranges.interval(CONFIDENCE))
        inside = coverage(lower, upper, y, bound=self.bound)
        return float(interval_score(lower, upper, y, confidence=CONFIDENCE).mean()), float(inside.mean())


@dataclass(frozen=True)
class Suite:
    """The models of `runs` in turn as the truth, each with some of the others, some sites and one of the `starts`."""

    runs: DataArray
    members: int
    starts: Sequence[int]  # of the learning period
    sites: int = 1
    rounds: int = 1
    learning: int = 10  # years
    scored: range = range(10, 30)  # years since the start
    bound: float = -math.inf

    def trials(self, every: int = 1) -> Iterator[Trial]:
        random = np.random.default_rng(0)
        models = self.runs.sizes["model"]
        for turn in range(0, self.rounds * models, every):
            truth, start = turn % models, self.starts[(turn % models + turn // models) % len(self.starts)]
            first, last = start + min(self.scored[0], 0), start + max(self.scored[-1], self.learning - 1)
            runs = self.runs.sel(time=slice(str(first), str(last)))
            if "site" in runs.dims:
                runs = runs.isel(site=random.choice(runs.sizes["site"], self.sites, replace=False))
            members = runs.isel(model=random.permutation(np.delete(np.arange(models), truth))[: self.members])
            observed, year = runs.isel(model=truth, drop=True), runs["time"].dt.year.values - start
            known = observed.sel(time=np.isin(year, range(self.learning)))
            training = Training(corrected(members, climatology_offset(members, known)), known)
            yield Trial(training, observed.sel(time=np.isin(year, self.scored)), self.bound)


def suites(data: Path) -> dict[str, Suite]:
    def regions(name: str) -> DataArray:
        runs = xr.load_dataset(data / "ar6_regions" / name)["tas"].rename(region="site")
        return runs.astype(float).reset_coords(drop=True).dropna("model")

    cmip5 = regions("tas_CMIP5_ar6regions_195001-201612.nc")
    cmip5 = cmip5.drop_sel(model="CMCC-CMS")  # from October 2009 its months are three out of step
    cmip6 = regions("tas_CMIP6_ssp245_ar6regions_195001-209912.nc")
    cmip6 = cmip6.drop_isel(model=range(0, cmip6.sizes["model"], 3))
    annual = cmip6.coarsen(time=12, coord_func="min").mean()
    amazon = xr.load_dataset(data / "amazon_cmip6" / "cmip6_models_198001-201412.nc").drop_sel(model="ciesm")
    amazon = amazon.astype(float)
    rain = [_along_42_north(path) for path in sorted((data / "cmip5_georgia").glob("*.nc"))]
    georgia = xr.concat(rain, "model", join="inner")
    decades = [1955, 1968, 1979, 1987]
    return {
        "CMIP5, 8": Suite(cmip5, 8, decades, sites=20),
        "CMIP5, 3": Suite(cmip5, 3, decades, sites=10),
        "CMIP6, 21": Suite(cmip6, 21, [*decades, 2005], sites=20),
        "backwards": Suite(cmip6, 12, [1990, 2005], sites=10, scored=range(-30, 0)),
        "century": Suite(cmip6, 21, [1971, 1981, 1990], sites=15, scored=range(90, 110)),
        "annual": Suite(annual, 12, [*decades, 2005], sites=10, rounds=2, scored=range(10, 50)),
        "annual, 1 site": Suite(annual, 12, [*decades, 2005], rounds=4, scored=range(10, 50)),
        "annual, 30 years": Suite(annual, 12, [1961, 1985], sites=10, rounds=2, learning=30, scored=range(30, 90)),
        "Amazon tas": Suite(amazon["tas"], 23, [1980, 1985], rounds=2),
        "Amazon pr": Suite(amazon["pr"] * 86400, 23, [1980, 1985], rounds=2, bound=0),
        "Georgia pr": Suite(georgia, 8, [1961, 1975], sites=3, bound=0),
    }


def _along_42_north(path: Path) -> DataArray:
    rain = xr.load_dataset(path)["pr"].astype(float)
    return rain.sel(lat=42, lon=DataArray([42, 46, 50], dims="site"), method="nearest").reset_coords(drop=True)


def results(cases: Mapping[str, list[Trial]], method: str, settings: Mapping[str, float]) -> np.ndarray:
    """The mean score (first row) and coverage (second row) of each suite."""
    return np.array([np.mean([t.score_and_coverage(method, settings) for t in ts], axis=0) for ts in cases.values()]).T


def main() -> None:
    defaults = asdict(Settings())
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of real data")
    parser.add_argument("settings", nargs="*", default=list(defaults), help="those to vary; by default all")
    parser.add_argument("--parts", action="store_true", help="leave out each part, and vary no setting")
    parser.add_argument("--every", type=int, default=1, help="run only every N-th trial")
    arguments = parser.parse_args()
    if unknown := set(arguments.settings) - set(defaults):
        parser.error(f"no setting {', '.join(sorted(unknown))}; choose from {', '.join(defaults)}")
    cases = {name: list(suite.trials(arguments.every)) for name, suite in suites(arguments.data).items()}

    def row(label: str, values: np.ndarray, style: str) -> None:
        print(f"| {label} |", " | ".join(format(value, style) for value in values), "|", flush=True)

    score, covered = results(cases, "conformal", {})
    row("", np.array(list(cases)), "")
    print("|---" * (len(cases) + 1) + "|")
    row("score / `asymmetric`", score / results(cases, "asymmetric", {})[0], ".3f")
    row("coverage", covered, ".3f")
    for name, change in WITHOUT.items() if arguments.parts else ():
        with patch(f"truespread.methods.conformal.{change[0]}", change[1]) if type(change) is tuple else nullcontext():
            changed = results(cases, "conformal", change if isinstance(change, dict) else {})[0]
        row(f"without {name}", changed / score - 1, "+.2%")
    for name in () if arguments.parts else arguments.settings:
        for value in (defaults[name] / 2, defaults[name] * 2):
            row(f"`{name}` = {value:g}", results(cases, "conformal", {name: value})[0] / score - 1, "+.2%")


if __name__ == "__main__":
    main()
