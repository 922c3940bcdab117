"""BMA and EMOS in every cell of a synthetic 2.5° grid, against NumPy and SciPy in a sample of the cells.

Also how the time of the three fits grows with members and years.
"""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measure import Line, best_of
from tests.fitting import reference
from tests.fitting.samples import ensemble, rain
from truespread.core.arrays import Floats
from truespread.distributions.moments import centre_and_spread
from truespread.methods import bma, emos
from truespread.methods.base import Options, Training
from truespread.weights import ega

CELLS, MONTHS, MEMBERS = 10_512, 120, 8
SAMPLE = 200
TARGET = 50
CLOSE = 1e-6  # scores this close are the same optimum
LOCAL = 0.01  # the share of cells in which the baseline may come upon a better local optimum


def run() -> Iterator[Line]:
    temperature = Training(*ensemble(MEMBERS, MONTHS, CELLS))
    yield _bma(temperature)
    yield _emos("EMOS", temperature, -np.inf)
    yield _emos("censored EMOS", Training(*rain(MEMBERS, MONTHS, CELLS)), 0.0)
    yield from _growth("EGA", lambda training: ega.learn(training.forecast, training.observed))
    yield from _growth("BMA", lambda training: bma.learn(training, Options()), 15)
    yield from _growth("EMOS", lambda training: emos.learn(training, Options()))


def _growth(name: str, learn: Callable[[Training], object], with_members: float = 12) -> Iterator[Line]:
    def seconds(members: int, months: int) -> float:
        training = Training(*ensemble(members, months, 1000))
        return best_of(lambda: learn(training))[0]

    usual = seconds(MEMBERS, MONTHS)
    for members, months, limit in [(10 * MEMBERS, MONTHS, with_members), (MEMBERS, 10 * MONTHS, 12)]:
        ratio = seconds(members, months) / usual
        yield Line(
            f"{name}, {members} members × {months:,} learning months",
            f"{MEMBERS} members × {MONTHS} months",
            f"{ratio:.1f}× the time for 10× the data",
            f"under {limit}×",
            ratio < limit,
            "different data",
        )


def _bma(training: Training) -> Line:
    seconds, fit = best_of(lambda: bma.learn(training, Options()))
    cells = _sample(training.forecast.values, training.observed.values)
    baseline, theirs = best_of(lambda: [reference.bma(*cell) for cell in cells])
    ours = _sample(*(fit[name].values for name in ("weight", "intercept", "slope", "sigma")))
    gain = [
        reference.log_likelihood(*cell, *our) - reference.log_likelihood(*cell, *their)
        for cell, our, their in zip(cells, ours, theirs, strict=True)
    ]
    return _line("BMA", "NumPy EM", seconds, baseline, "log-likelihood", np.array(gain))


def _emos(name: str, training: Training, bound: float) -> Line:
    seconds, fit = best_of(lambda: emos.learn(training, Options(bound=bound)))
    cells = _sample(*(moment.values for moment in centre_and_spread(training.forecast)), training.observed.values)
    baseline, theirs = best_of(lambda: [reference.emos(*cell, bound) for cell in cells])
    ours = _sample(*(fit[name].values for name in ("intercept", "slope", "variance_intercept", "variance_slope")))
    gain = [
        reference.mean_crps(*cell, *their, bound) - reference.mean_crps(*cell, *our, bound)
        for cell, our, their in zip(cells, ours, theirs, strict=True)
    ]
    return _line(name, "scipy.optimize (BFGS)", seconds, baseline, "CRPS", np.array(gain))


def _sample(*arrays: Floats) -> list[list[Floats]]:
    return [[array[..., cell].copy() for array in arrays] for cell in range(SAMPLE)]


def _line(name: str, peer: str, seconds: float, sampled: float, score: str, gain: Floats) -> Line:
    better, worse = int(np.sum(gain > CLOSE)), int(np.sum(gain < -CLOSE))
    agreement = (
        f"{score} better in {better} and worse in {worse} of {SAMPLE} cells, the same to {CLOSE:.0e} in the rest"
    )
    if worse > min(better, LOCAL * SAMPLE):
        raise AssertionError(f"{name}: {agreement}")
    baseline = sampled * CELLS / SAMPLE
    return Line(
        f"{name} per cell, {CELLS:,} cells × {MONTHS} months × {MEMBERS}",
        f"{peer}, timed on {SAMPLE} cells",
        f"{seconds:.2f} s against {baseline:.0f} s: {baseline / seconds:.0f}×",
        f"{TARGET}×",
        baseline / seconds >= TARGET,
        agreement,
    )
