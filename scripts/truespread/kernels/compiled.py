"""How the hot loops are compiled, and where their machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba

from truespread.core.caches import private_folder, user_folder
from truespread.core.layout import PACKAGE

_njit: Callable[..., Any] = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True)

# For the small functions that kernels call. They are merged into the caller, and cached as a part of it.
# Without numba's runtime they count no references to arrays, which would be an atomic operation in a hot loop.
inlined = _njit(forceinline=True, no_cpython_wrapper=True, _nrt=False)
allocating = _njit(forceinline=True, no_cpython_wrapper=True, _nrt=True)  # as `inlined`, for those that make arrays


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """`numba.njit`, cached in `cache_folder()`. Where there is none, each process compiles for itself."""
    if function is None:
        return partial(kernel, **options)
    folder = cache_folder()
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")  # numba reads it once, as it wraps a function
    try:
        return _njit(function, cache=folder is not None, **options)
    finally:
        config.CACHE_DIR = previous


@cache
def cache_folder() -> Path | None:
    """A folder named by `_fingerprint`, in the first of `_cache_roots` that can be written."""
    for root in _cache_roots():
        with suppress(OSError):
            folder = root / f"truespread-{_fingerprint()}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    """NUMBA_CACHE_DIR, the package itself, the user's cache folder, and a private folder among the temporary files."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield PACKAGE / "__pycache__"
    if users := user_folder("XDG_CACHE_HOME", ".cache"):
        yield users
    if private := private_folder():
        yield private


def _fingerprint() -> str:
    """Of the kernels' source and the processor.

    Numba notices a change in a kernel's own file alone, not in what it calls. And unlike nodes of a cluster that
    compiled at the same moment into one folder could leave it with one's code under the other's name.
    """
    sources = [path.read_bytes() for path in sorted((PACKAGE / "kernels").glob("*.py"))]
    processor = llvm.get_host_cpu_name() + llvm.get_host_cpu_features().flatten()
    return hashlib.sha256(b"".join(sources) + processor.encode()).hexdigest()[:16]
