"""How the hot loops are compiled."""

from functools import partial

import numba

# The cache lies beside the source or, if that is read-only, in the user's cache folder.
# The thread count is NUMBA_NUM_THREADS, which every job sets from its rule.
kernel = partial(numba.njit, cache=True, error_model="numpy")
