"""Running a kernel over many independent fits, on all threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from truespread.core.arrays import Floats

BLOCK_VALUES = 2**16  # half a megabyte: a block stays in the processor's cache between its copy and its use


def threaded(work: Callable[[slice], object], count: int, step: int) -> None:
    """Calls `work` on consecutive slices of range(count). It gains from threads as far as it releases the GIL."""
    parts = [slice(start, min(start + step, count)) for start in range(0, count, step)]
    threads = min(numba.config.NUMBA_NUM_THREADS, len(parts))  # type: ignore[attr-defined]
    if threads <= 1:
        for part in parts:
            work(part)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, parts))


def in_blocks(work: Callable[..., tuple[Floats, ...]], *arrays: Floats) -> list[Floats]:
    """work(*arrays), computed on contiguous copies of blocks of their first axis, and joined along it."""
    results = {}

    def run(part: slice) -> None:
        results[part.start] = work(*(np.array(array[part], dtype=float, order="C") for array in arrays))

    values = max(int(np.prod(array.shape[1:])) for array in arrays)
    threaded(run, len(arrays[0]), max(1, BLOCK_VALUES // max(1, values)))
    return [np.concatenate(blocks) for blocks in zip(*(results[start] for start in sorted(results)), strict=True)]
