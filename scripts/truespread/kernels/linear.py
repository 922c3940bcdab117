"""Gauss's method for a small symmetric system, given as its upper triangle with the right side as a last column."""

import numpy as np

from truespread.core.arrays import Floats
from truespread.kernels.compiled import inlined


@inlined
def eliminate(system: Floats) -> None:
    """Makes the system triangular. Its diagonal is then positive if, and only if, the matrix was positive definite."""
    for i in range(len(system)):
        for k in range(i + 1, len(system)):
            factor = system[i, k] / system[i, i]
            for j in range(np.uintp(k), np.uintp(system.shape[1])):  # unsigned, so that numba checks no sign
                system[k, j] -= factor * system[i, j]


@inlined
def substitute(system: Floats) -> None:
    """Replaces the right side of a triangular system by the solution."""
    size = len(system)
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            system[i, size] -= system[i, j] * system[j, size]
        system[i, size] /= system[i, i]
