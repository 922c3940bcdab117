"""The loops behind the ensemble CRPS and the rank histogram. Members are (member, case), and may be missing.

The cases are taken in tiles that fit the cache, and every inner loop runs along a tile, in vector instructions.
"""

import numpy as np
from numba import prange
from numpy.typing import NDArray

from truespread.core.arrays import Floats
from truespread.kernels.compiled import kernel

Indices = NDArray[np.intp]

TILE = 256
TILES_PER_TASK = 16  # that share one scratch array


@kernel
def sorting_network(size: int) -> Indices:
    """The pairs of positions whose exchanges sort any `size` values: Batcher's odd–even merge sort."""
    pairs = []
    run = 1
    while run < size:
        gap = run
        while gap:
            for start in range(gap % run, size - gap, 2 * gap):
                for i in range(start, min(start + gap, size - gap)):
                    if i // (2 * run) == (i + gap) // (2 * run):
                        pairs.extend([i, i + gap])
            gap //= 2
        run *= 2
    return np.array(pairs, dtype=np.intp).reshape(-1, 2)


@kernel(parallel=True)
def ensemble_crps(members: Floats, observed: Floats, fair: bool) -> Floats:
    """Σ|d|/m − Σ (2i − m − 1) d(i) / m², with d = x − y in ascending order; m (m − 1) in place of m² if `fair`."""
    network = sorting_network(len(members))
    score = np.empty(len(observed))
    stride = TILE * TILES_PER_TASK
    for task in prange(-(-len(observed) // stride)):
        errors = np.empty((len(members), TILE))
        for start in range(task * stride, min((task + 1) * stride, len(observed)), TILE):
            present = _load_errors(members, observed[start : start + TILE], start, errors)
            _sort_columns(errors, network, len(present))
            _score_sorted(errors, present, fair, score[start : start + TILE])
    return score


@kernel
def _load_errors(members: Floats, observed: Floats, start: int, errors: Floats) -> Floats:
    """Fills `errors` with x − y, or with ∞ where that is missing, to be sorted last. Returns the members present."""
    present = np.zeros(len(observed))
    for i in range(len(members)):
        member, row = members[i, start:], errors[i]
        for j in range(len(observed)):
            error = member[j] - observed[j]
            present[j] += 1.0 if error == error else 0.0
            row[j] = error if error == error else np.inf
    return present


@kernel
def _sort_columns(values: Floats, network: Indices, columns: int) -> None:
    for k in range(len(network)):
        low, high = values[network[k, 0]], values[network[k, 1]]
        for j in range(columns):
            a, b = low[j], high[j]
            low[j] = a if a < b else b
            high[j] = b if a < b else a


@kernel
def _score_sorted(errors: Floats, present: Floats, fair: bool, score: Floats) -> None:
    """The sum is arranged so that no term is negative: 2 Σ |d(i)| · (the members beyond d(i), plus ½ unless fair)."""
    own = 0.0 if fair else 0.5
    score[:] = 0.0
    for i in range(len(errors)):
        row = errors[i]
        for j in range(len(score)):
            beyond = present[j] - 1 - i if row[j] > 0 else i
            score[j] += abs(row[j]) * (beyond + own) if i < present[j] else 0.0
    for j in range(len(score)):
        score[j] = 2 * score[j] / (present[j] * (present[j] - 1 + 2 * own))


@kernel(parallel=True)
def rank_spans(members: Floats, observed: Floats) -> tuple[Floats, Floats]:
    """From where to where on the axis 0 … M + 1 each observation may rank: one unit, and one more for each tie.

    With members missing, the ranks among the others are stretched over the whole axis.
    """
    first, last = np.empty(len(observed)), np.empty(len(observed))
    for tile in prange(-(-len(observed) // TILE)):
        start, stop = tile * TILE, (tile + 1) * TILE
        _fill_spans(members, observed[start:stop], start, first[start:stop], last[start:stop])
    return first, last


@kernel
def _fill_spans(members: Floats, observed: Floats, start: int, first: Floats, last: Floats) -> None:
    first[:], last[:] = 0.0, 0.0
    above = np.zeros(len(observed))
    for i in range(len(members)):
        member = members[i, start:]
        for j in range(len(observed)):
            first[j] += 1.0 if member[j] < observed[j] else 0.0
            last[j] += 1.0 if member[j] <= observed[j] else 0.0
            above[j] += 1.0 if member[j] > observed[j] else 0.0
    for j in range(len(observed)):
        present = last[j] + above[j]
        ranks = present + 1 if present > 0 else np.nan
        first[j] = first[j] * (len(members) + 1) / ranks
        last[j] = (last[j] + 1) * (len(members) + 1) / ranks


@kernel
def shared_counts(first: Floats, last: Floats, weight: Floats, group: Indices, groups: int, bins: int) -> Floats:
    """(group, bin): each case's weight, spread evenly from `first` to `last` on the axis 0 … bins.

    One thread adds the cases in their order, so that the sums never depend on the number of threads.
    """
    counts = np.zeros((groups, bins))
    for case in range(len(first)):
        low, high = first[case], last[case]
        if not (weight[case] > 0 and np.isfinite(low + high)):
            continue
        start = max(min(int(low), bins - 1), 0)
        if high <= start + 1 or start == bins - 1:
            counts[group[case], start] += weight[case]
            continue
        density = weight[case] / (high - low)
        for k in range(start, min(int(np.ceil(high)), bins)):
            counts[group[case], k] += density * (min(high, k + 1) - max(low, k))
    return counts
