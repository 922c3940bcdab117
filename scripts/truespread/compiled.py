"""How the hot loops are compiled."""

from functools import partial

import numba

# The cache lies beside the source or, if that is read-only, in the user's cache folder.
# The thread count is NUMBA_NUM_THREADS, which every job sets from its rule.
kernel = partial(numba.njit, cache=True, error_model="numpy")

# For the small functions that kernels call. They are merged into the caller, and cached as a part of it.
inlined = partial(numba.njit, error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
