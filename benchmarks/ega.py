"""EGA with its search on a synthetic 2.5° grid, against the tests' NumPy reference."""

import re
from collections.abc import Iterator

import numba
import numpy as np

from benchmarks.measure import Line, best_of
from tests.fitting import reference
from tests.fitting.samples import ensemble
from truespread.kernels.ega import searched_weights
from truespread.weights import ega

CELLS, MONTHS, MEMBERS = 10_512, 120, 8
TARGET = 15
TIES = 0.001  # the share of cells in which a tie in the rounded cost may pick a neighbouring rate


def run() -> Iterator[Line]:
    forecast, observed = ensemble(MEMBERS, MONTHS, CELLS)
    seconds, learned = best_of(lambda: ega.learn(forecast, observed), 5)
    baseline, (weight, rate) = best_of(lambda: reference.ega(forecast.values, observed.values), 1)
    same = abs(learned["learning_rate"].values - rate) < 1e-9
    difference = abs(learned["weight"].values - weight)[:, same].max()
    if difference > 1e-9 or (~same).mean() > TIES:
        raise AssertionError(f"EGA weights differ by {difference:.1e}, and the rate in {(~same).sum()} cells")
    yield Line(
        f"EGA with its search, {CELLS:,} cells × {MONTHS} months × {MEMBERS}",
        "vectorised NumPy",
        f"{seconds:.2f} s against {baseline:.1f} s: {baseline / seconds:.0f}× ({_instructions()})",
        f"{TARGET}×",
        baseline / seconds >= TARGET,
        f"weights to {difference:.0e}; the same rate in {same.sum():,} cells",
    )


def _instructions() -> str:
    """What the machine code holds. Cached code cannot be inspected, so this compiles the kernel anew."""
    fresh = numba.njit(searched_weights.py_func, error_model="numpy")
    fresh(np.ones((1, 1, 1, 1)), np.ones((1, 1, 1)), 1.0)
    code = fresh.inspect_asm(fresh.signatures[0])
    for bits, pattern in {512: r"pd\s.*%zmm", 256: r"pd\s.*%ymm", 128: r"mulpd\s|\.2d"}.items():
        if re.search(pattern, code):
            return f"{bits}-bit vector instructions"
    return "no vector instructions"
