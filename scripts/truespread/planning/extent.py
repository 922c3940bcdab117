"""Where a case lies and how large it is, as far as that is known before the first job."""

import math
import re
from dataclasses import dataclass

import numpy as np

from truespread.archives.cmip_names import members_of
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
LEADS = 12  # assumed of a study that takes all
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
    """The extent by the headers of local files.

    An archive's reference counts as a global grid, unless it is a table or names its `sites`.
    """
    study = origins.study
    if study["table"]:
        size = sum(path.stat().st_size for path in origins.table(case.variable).paths)
        return Extent(1, 1, size // BYTES_PER_NUMBER, None)
    cells, latitudes = _space(study.references[case.reference], case.variable, origins)
    request = origins.request(study.references[case.reference], case.variable)
    if archives and request and request.kind == "url" and gives_table(request, archives):
        cells, latitudes = SITES, None
    if sites := study.references[case.reference].entry.get("sites"):
        cells, latitudes = len(sites), None
    if areas := study.aggregate.get("area"):
        cells, latitudes = count_of(areas), None
    members = sum(_members(source, case.variable, origins) for source in origins.models_with(case.variable))
    return Extent(cells, members, _pairs(case.variable, origins) if study.leads else len(study.span.months), latitudes)


def _pairs(variable: str, origins: Origins) -> int:
    """About how many pairs of start and lead a hindcast set has: a start a year, unless its first files show more."""
    study = origins.study
    seen = (found for source in study.models_with(variable) if (found := origins.glance(source, variable)))
    starts = max([len(study.span.months) // 12, 1, *(len(found.starts) for found in seen)])
    return starts * (len(study.leads.listed) if study.leads and study.leads.listed else LEADS)


def values_in(source: Source, variable: str, times: int) -> float:
    """About how many values a source's files hold. Those in an archive may be of any size."""
    if source.kind == "synthetic":
        return math.prod(source.entry["synthetic"]["grid"]) * times
    paths = [path for paths in source.matches(variable).values() for path in paths]
    return sum(map(size_of, paths)) / 4 if paths else math.inf


def _members(source: Source, variable: str, origins: Origins) -> int:
    """By the source's first files, and by the runs in the names of all."""
    if source.kind != "files":
        return len(members_of(source.entry["esgf"])) if source.kind == "esgf" else 1
    if source.role == "ensemble":
        return len(source.entry.get("members") or origins.of(source, variable).open().members)
    found, paths = origins.glance(source, variable), origins.of(source, variable).paths
    named = {run_by_name(path).variant for path in paths}
    if origins.study.leads and len(named) == 1 and not (found and found.members):
        found = origins.of(source, variable).open()  # the methods depend on whether there is a spread
    return max(len(found.members) if found else 1, len(named))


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
