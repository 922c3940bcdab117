"""Where a case lies and how large it is, as far as that is known before the first job."""

import math
import re
from dataclasses import dataclass

import numpy as np

from truespread.archives.settings import Archives
from truespread.archives.url import gives_table
from truespread.core.files import size_of
from truespread.core.space import Mesh, Sites
from truespread.inputs.netcdf.simulation import run_by_name
from truespread.planning.source_files import Origins
from truespread.study.areas import count_of
from truespread.study.runs import Case
from truespread.study.sources import Source

GLOBE = (-90.0, 90.0)
BYTES_PER_NUMBER = 6  # in a table
SITES = 1000  # assumed of a table that comes from an address
FINEST_SPACING = {"cds": 0.25, "esgf": 1.0, "url": 1.0}  # assumed of a reference that is still in its archive


@dataclass(frozen=True)
class Extent:
    cells: int
    members: int
    times: int
    latitudes: tuple[float, float] | None  # that a grid spans; None for sites

    @property
    def values(self) -> int:
        return self.cells * self.members * self.times


def extent_of(case: Case, origins: Origins, archives: Archives | None = None) -> Extent:
    """The extent by the headers of local files. An archive's reference counts as a global grid, unless a table."""
    study = origins.study
    if study["table"]:
        size = sum(path.stat().st_size for path in origins.table(case.variable).paths)
        return Extent(1, 1, size // BYTES_PER_NUMBER, None)
    cells, latitudes = _space(study.references[case.reference], case.variable, origins)
    request = origins.request(study.references[case.reference], case.variable)
    if archives and request and request.kind == "url" and gives_table(request, archives):
        cells, latitudes = SITES, None
    if areas := study.aggregate.get("area"):
        cells, latitudes = count_of(areas), None
    members = sum(_members(source, case.variable, origins) for source in study.models_with(case.variable))
    return Extent(cells, members, len(study.span.months), latitudes)


def values_in(source: Source, variable: str, times: int) -> float:
    """About how many values a source's files hold. Those in an archive may be of any size."""
    if source.kind == "synthetic":
        return math.prod(source.entry["synthetic"]["grid"]) * times
    paths = [path for paths in source.matches(variable).values() for path in paths]
    return sum(map(size_of, paths)) / 4 if paths else math.inf


def _members(source: Source, variable: str, origins: Origins) -> int:
    """By the source's first files, and by the runs in the names of all."""
    if source.kind != "files":
        return 1
    if source.role == "ensemble":
        return len(source.entry.get("members") or origins.of(source, variable).open().members)
    found, paths = origins.glance(source, variable), origins.of(source, variable).paths
    return max(len(found.members) if found else 1, len({run_by_name(path).variant for path in paths}))


def _space(reference: Source, variable: str, origins: Origins) -> tuple[int, tuple[float, float] | None]:
    spacing = reference.option("grid", variable)
    if not spacing and reference.kind == "synthetic":
        return math.prod(reference.entry["synthetic"]["grid"]), GLOBE
    if not spacing and reference.kind == "files":
        space = origins.of(reference, variable).open().space
        if isinstance(space, Sites):
            return len(space.labels), None
        lat = space.lat if isinstance(space, Mesh) else space.lat_bounds
        return math.prod(space.shape), (float(np.nanmin(lat)), float(np.nanmax(lat)))
    ordered = re.search(r"\d*\.?\d+", str(reference.entry.get("cds", {}).get("request", {}).get("grid", "")))
    spacing = spacing or (ordered and float(ordered[0])) or FINEST_SPACING[reference.kind]
    return round((180 / spacing + 1) * 360 / spacing), GLOBE
