"""A run's files in a local copy of ESGF, as JASMIN, Levante and esgpull lay it out."""

from collections.abc import Iterator
from pathlib import Path

from truespread.archives.content import head_of, is_netcdf
from truespread.archives.drs import File, Run
from truespread.archives.progress import say


def mirrored_files(run: Run, root: Path) -> Iterator[File]:
    """`root` is the project's folder, the one above it, or one of those just below it."""
    for experiment in run.experiments:
        for above in ("", "*/", "[cC][mM][iI][pP][56]/*/"):
            for folder in sorted(root.glob(above + _versions(run, experiment))):
                product = folder.parents[7].name
                for path in sorted([*folder.glob(f"{run.variable}_*"), *folder.glob(f"{run.variable}/*")]):
                    if (file := run.file(path.name, folder.name, product, mirrored=path)) and _usable(path):
                        yield file


def _versions(run: Run, experiment: str) -> str:
    """From the institute down to the folders of the versions."""
    if run.project == "CMIP5":
        return f"*/{run.model}/{experiment}/*/*/{run.table}/{run.member}/*"
    return f"*/{run.model}/{experiment}/{run.member}/{run.table}/{run.variable}/*/*"


def _usable(path: Path) -> bool:
    """Mirrors hold dangling links, and stubs of files that have gone to tape."""
    try:
        if is_netcdf(head_of(path)):
            return True
        say(f"{path}: not NetCDF, and so not used")
    except OSError as error:
        say(f"{path}: {error.strerror}, and so not used")
    return False
