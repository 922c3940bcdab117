"""The software that a job ran on. Each conda environment has its own."""

import platform
import sys

from truespread import __version__

PACKAGES = ("numpy", "xarray", "netCDF4", "cftime", "numba", "scipy", "pandas", "matplotlib", "cartopy", "requests")


def loaded_versions() -> dict[str, str]:
    """The versions of Python, and of those packages that this process has imported."""
    loaded = {name: str(sys.modules[name].__version__) for name in PACKAGES if name in sys.modules}
    return {"truespread": __version__, "Python": platform.python_version(), **loaded}
