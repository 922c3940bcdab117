"""Synthetic observations whose distribution is known, scored by the pipeline's own code, many trials at a time."""

from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from scipy.special import ndtri
from xarray import DataArray

from truespread.core.space import Sites
from truespread.distributions.normal import Normal
from truespread.evaluation.recommendation import verdict
from truespread.evaluation.summary import curves, gaps, record_of, summary_rows
from truespread.scores.block_sums import LEVELS, tally
from truespread.store.scores import Scores
from truespread.study.runs import Case

CASE = Case("tas", "obs")


class Held(Scores):
    """What scores.nc would hold, in memory."""

    def __init__(self, arrays, time, space, confidence):
        self.arrays, self.space, self.confidence = arrays | {"time": time}, space, confidence

    settings = property(lambda self: {"confidence": self.confidence, "time_means": None})
    names = property(lambda self: list(self.arrays))

    def values(self, name, block=None):
        return self.arrays[name]

    coordinate = values


class Plain(Normal):
    """The same limits without xarray's alignment, which would take most of these tests' time."""

    def uncensored_quantile(self, probability):
        return self.centre.copy(deep=False, data=self.centre.values + self.scale.values * ndtri(probability))


def held(forecast, observed, space=None, confidence=0.9):
    space = space or Sites(tuple(f"s{index}" for index in range(observed.sizes["site"])))
    with np.errstate(all="ignore"):
        sums = tally(forecast, observed, space.area, confidence)
    arrays = {name: array.values for name, array in sums.variables.items()}
    return Held(arrays, observed["time"].values, space, confidence)


def stamps(count, step="M"):
    return (np.datetime64("1901", step) + np.arange(count)).astype("datetime64[s]")


def findings_of(runs, baseline):
    """What the summary hands to the advice and the claims."""
    rows = zip(runs.items(), summary_rows(runs, baseline), strict=True)
    return {
        "summary": [run._asdict() | {"confidence": scores.confidence} | row for (run, scores), row in rows],
        "curves": [run._asdict() | curves(scores) for run, scores in runs.items()],
        "gaps": [run._asdict() | gap for run, gap in gaps(runs)],
        "perfect_model": [],
    }


@dataclass(frozen=True)
class World:
    """Errors are standard normal, correlated by `together` between any two sites and by `lasting` over one step."""

    times: int
    sites: int = 1
    step: str = "M"
    together: float = 0.0
    lasting: float = 0.0
    confidence: float = 0.9
    dry: bool = False  # bounded at 0, where half of the observations lie

    def __str__(self):
        steps = {"D": "day", "M": "month", "Y": "year"}[self.step]
        facts = {
            f"{self.sites} sites correlated by {self.together:g}": self.sites > 1,
            f"persistence {self.lasting:g}": self.lasting,
            f"c = {self.confidence:g}": self.confidence != 0.9,
            "bounded": self.dry,
        }
        return ", ".join(
            [f"{self.times:,} {steps}{'s' * (self.times > 1)}", *(fact for fact, true in facts.items() if true)]
        )

    def noise(self, trials, seed):
        """(time, site), with the sites of all trials side by side."""
        random, shape = np.random.default_rng([seed, self.times, self.sites]), (self.times, trials, self.sites)
        shocks = self.together**0.5 * random.normal(size=(*shape[:2], 1))
        shocks = shocks + (1 - self.together) ** 0.5 * random.normal(size=shape)
        shocks[1:] *= (1 - self.lasting**2) ** 0.5
        for time in range(1, self.times if self.lasting else 0):
            shocks[time] += self.lasting * shocks[time - 1]
        return DataArray(shocks.reshape(self.times, -1), {"time": stamps(self.times, self.step)}, ("time", "site"))

    def scale(self, coverage):
        """Of the forecast whose range has this coverage, were there no bound."""
        return NormalDist().inv_cdf((1 + coverage) / 2) / NormalDist().inv_cdf((1 + self.confidence) / 2)

    @lru_cache(12)  # noqa: B019
    def trials(self, count, *, scale=1.0, drift=0.0, shift=0.0, share=0.0, seed=1):
        """The scores of one forecast of the same observations, which is exact by default.

        Its `scale` changes by `drift` in all. It is still exact with a `share` of its error that no other `seed` has.
        """
        observed = self.noise(count, 0) + (signal := self.noise(count, 99))
        error = (1 - share) ** 0.5 * (observed - signal) + share**0.5 * self.noise(count, seed)
        bound = 0.0 if self.dry else -np.inf
        forecast = Plain(
            observed - error + shift, 0 * error + np.linspace(scale, scale + drift, self.times)[:, None], bound=bound
        )
        whole = held(forecast, observed.clip(min=bound), confidence=self.confidence)
        space = Sites(whole.space.labels[: self.sites])
        trials = []
        for start in range(0, count * self.sites, self.sites):
            arrays = {name: values[..., start : start + self.sites] for name, values in whole.arrays.items()}
            trials.append(Held(arrays | {"level": LEVELS}, whole.arrays["time"], space, self.confidence))
        return trials

    def verdicts(self, count, coverage=None):
        """Of ranges with this true coverage; by default the one that they state."""
        scores = self.trials(count, scale=self.scale(coverage or self.confidence))
        row = {"confidence": self.confidence, "cases": self.times * self.sites}
        return [verdict(row | record_of(each).evidence()) for each in scores]

    def studies(self, count, forecasts, baseline=None):
        """The findings of studies with these runs, each given as the arguments of `trials`."""
        listed = [self.trials(count, **options) for options in (baseline or {}, *forecasts.values())]
        for plain, *scores in zip(*listed, strict=True):
            yield findings_of(dict(zip(forecasts, scores, strict=True)), plain)


def share(words, texts):
    texts = list(texts)
    return sum(words in text for text in texts) / len(texts)


FEW = [
    World(5, step="Y"),
    World(10, step="Y", confidence=0.66),
    World(1, 200, together=0.5),
    World(5, 40, together=1),
    World(10, 40, together=0.9),
    World(36),
    World(60, confidence=0.5),
    World(24, 20, together=0.8, dry=True),
    World(30, step="Y", lasting=0.8),
    World(20, step="Y", lasting=0.9, confidence=0.5),
    World(90, 10, "D", together=0.8, lasting=0.9),
]
ENOUGH = [
    World(240),
    World(240, confidence=0.99),
    World(600, confidence=0.8),
    World(36, 40, together=0.3),
    World(240, 5, together=1),
    World(600, lasting=0.8),
    World(1000, step="D", dry=True),
    World(5000, step="D", lasting=0.5),
]
