"""What the benchmarks share. Each module here has `run()`, which yields one `Line` per comparison."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Line:
    work: str
    baseline: str
    measured: str  # both figures, and the ratio between them
    target: str
    met: bool
    agreement: str  # how closely the two results agree; a benchmark raises if they do not


def best_of(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The shortest wall time of `work`, in seconds, and its result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result
