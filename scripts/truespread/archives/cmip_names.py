"""CMIP's data reference syntax: what a run's files are called, and which of them make up a series."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from truespread.archives.sources import PLAIN_NAME, SPAN, Copy, Request, months_between
from truespread.core.errors import UserError

# CMIP5 models that the index spells otherwise than their files and folders do.
INDEX_SPELLING = {
    "ACCESS1-0": "ACCESS1.0",
    "ACCESS1-3": "ACCESS1.3",
    "bcc-csm1-1": "BCC-CSM1.1",
    "bcc-csm1-1-m": "BCC-CSM1.1(m)",
    "CESM1-BGC": "CESM1(BGC)",
    "CESM1-CAM5": "CESM1(CAM5)",
    "CESM1-CAM5-1-FV2": "CESM1(CAM5.1,FV2)",
    "CESM1-FASTCHEM": "CESM1(FASTCHEM)",
    "CESM1-WACCM": "CESM1(WACCM)",
    "CSIRO-Mk3-6-0": "CSIRO-Mk3.6.0",
    "FIO-ESM": "fio-esm",
    "GFDL-CM2p1": "GFDL-CM2.1",
    "inmcm4": "INM-CM4",
    "MRI-AGCM3-2H": "MRI-AGCM3.2H",
    "MRI-AGCM3-2S": "MRI-AGCM3.2S",
}
_FILE_SPELLING = {name.lower(): file for file, facet in INDEX_SPELLING.items() for name in (file, facet)}
LONGEST_HINDCAST = 360  # months
_PRODUCTS = ("output1", "output2", "output")  # CMIP5's, in order of preference


@dataclass(frozen=True)
class File:
    """One file in one version, as one index, mirror or cache lists it."""

    name: str
    experiment: str
    grid: str
    months: range
    product: str
    version: str
    copy: Copy | None = None
    mirrored: Path | None = None

    @property
    def key(self) -> tuple[str, str]:
        """What all replicas have in common, though some differ in letter case."""
        return self.name.lower(), self.version

    @property
    def member(self) -> str:
        return self.name.split("_")[4]

    @property
    def start(self) -> int | None:
        """The year that a hindcast is named for."""
        found = re.search(r"_(?:s|decadal)(\d{4})[-_]", self.name)
        return int(found[1]) if found else None

    @property
    def dataset(self) -> tuple[str, str, str]:
        """What has versions of its own."""
        return self.experiment, self.product, self.grid

    @property
    def edition(self) -> int:
        """The version as a number, be it a date or a count. A mirror's unnumbered `latest` yields to either."""
        return int(self.version[1:]) if self.version != "latest" else -1

    def may_be(self, other: Self) -> bool:
        """Whether the two can be one file. Which version `latest` once was, only a checksum can tell."""
        return self.name.lower() == other.name.lower() and self.version in (other.version, "latest")


@dataclass(frozen=True)
class CmipRun:
    """One variable of one member of one model, through one or more experiments."""

    project: str
    model: str  # as files spell it
    experiments: tuple[str, ...]
    member: str  # empty for any
    table: str
    variable: str
    grid: str | None
    all_starts: bool = False  # of CMIP6's hindcasts, whose members are named as in s1960-r1i1p1f1

    @classmethod
    def of(cls, request: Request) -> Self:
        """The run of a request for one member."""
        facets = request.entry["esgf"]
        model = facets.get("model") or facets.get("source_id") or request.name
        experiments = facets.get("experiment") or facets["experiment_id"]
        experiments = [experiments] if isinstance(experiments, str) else experiments
        if facets.get("starts") and "decadal" in experiments:  # CMIP5 has an experiment for each start
            experiments = [f"decadal{year}" for year in start_years(facets)]
        renamed = request.entry.get("variable")
        run = cls(
            project=facets["project"],
            model=_FILE_SPELLING.get(model.lower(), model),
            experiments=tuple(experiments),
            member=members_of(facets)[0],
            table=facets.get("cmor_table") or facets.get("table_id") or "Amon",
            variable=(renamed.get(request.variable) if isinstance(renamed, dict) else renamed) or request.variable,
            grid=facets.get("grid_label") if facets["project"] == "CMIP6" else None,
            all_starts=bool(facets.get("starts")) and facets["project"] == "CMIP6",
        )
        for word in (run.model, run.variable, *run.experiments):
            if not re.fullmatch(PLAIN_NAME, word):
                raise UserError(request, f"{word!r} is not a name on ESGF", "Spell it as the files' names do.")
        return run

    @property
    def query(self) -> dict[str, str | list[str]]:
        """The fewest facets that single the run out: the others are often wrong in the index."""
        if self.project == "CMIP5":
            names = ("model", "experiment", "ensemble", "cmor_table", "variable")
        else:
            names = (
                "source_id",
                "experiment_id",
                "variant_label" if self.all_starts else "member_id",
                "table_id",
                "variable_id",
            )
        models = [self.model, *([INDEX_SPELLING[self.model]] if self.model in INDEX_SPELLING else [])]
        values: list[str | list[str]] = [models, list(self.experiments), self.member, self.table, self.variable]
        return {"project": self.project, **dict(zip(names, values, strict=True))}

    @property
    def facets(self) -> dict[str, list[str]]:
        """`query`, with a list for every facet that is set."""
        return {name: [value] if isinstance(value, str) else value for name, value in self.query.items() if value}

    def file(
        self, name: str, version: str, product: str = "", *, copy: Copy | None = None, mirrored: Path | None = None
    ) -> File | None:
        """The file of that name, if it belongs to this run. Whatever passes here is safe as a path."""
        start = re.escape(f"{self.variable}_{self.table}_{self.model}")
        member = r"s\d{4}-" * self.all_starts + re.escape(self.member) if self.member else "[^_]+"
        grid = "" if self.project == "CMIP5" else f"_(?P<grid>{re.escape(self.grid) if self.grid else 'g[a-z0-9]+'})"
        pattern = rf"(?P<name>{start}_(?P<experiment>[^_]+)_{member}{grid}_{SPAN}\.nc)(_\d+)?"
        match = re.fullmatch(pattern, name, re.IGNORECASE | re.ASCII)
        if not match or not re.fullmatch(PLAIN_NAME, name) or not re.fullmatch(r"v[0-9]{1,14}|latest", version):
            return None
        if match["experiment"] not in self.experiments:
            return None
        months = months_between(match["first"], match["last"])
        product = "output" if self.project == "CMIP6" else product if product in _PRODUCTS else "output1"
        label = match.groupdict().get("grid", "")
        return File(match["name"], match["experiment"], label, months, product, version, copy, mirrored)

    def series(self, files: Sequence[File], months: range) -> list[File]:
        """The newest files for as many of `months` as one grid has; of equal grids, the native one."""
        grids = sorted({file.grid for file in files})
        candidates = (self._cover(_newest([file for file in files if file.grid == grid]), months) for grid in grids)
        return min(candidates, key=lambda series: len(lacking(series, months)), default=[])

    def _cover(self, files: Iterable[File], months: range) -> list[File]:
        def preference(file: File) -> tuple[int, int, int, str]:
            return self.experiments.index(file.experiment), _PRODUCTS.index(file.product), -len(file.months), file.name

        needed, chosen = set(months), []
        for file in sorted(files, key=preference):
            if not needed.isdisjoint(file.months):
                needed.difference_update(file.months)
                chosen.append(file)
        return sorted(chosen, key=lambda file: file.months.start)


@dataclass(frozen=True)
class Starts:
    """The hindcasts of one member that a study wants. Each begins in the year that it is named for, or as that ends."""

    run: CmipRun
    years: range
    lead_months: int | None  # None: all that there are

    def series(self, files: Sequence[File]) -> list[File]:
        return [file for year, own in self._by_year(files).items() for file in self.run.series(own, self._months(year))]

    def incomplete(self, series: Sequence[File]) -> bool:
        """Whether an index may know of more. Of the year that a start is named for, it may have any part or none."""
        return any(lacking(own, self._months(year)[12:]) for year, own in self._by_year(series).items())

    def _months(self, year: int) -> range:
        return range(12 * year, 12 * (year + 1) + (self.lead_months or LONGEST_HINDCAST))

    def _by_year(self, files: Sequence[File]) -> dict[int, list[File]]:
        grouped: dict[int, list[File]] = {year: [] for year in self.years}
        for file in files:
            grouped.get(file.start or 0, []).append(file)
        return grouped


def members_of(facets: Mapping[str, Any]) -> list[str]:
    given = facets.get("ensemble") or facets.get("member_id") or facets["variant_label"]
    return [given] if isinstance(given, str) else given


def start_years(facets: Mapping[str, Any]) -> range:
    first, last = (int(str(end)[:4]) for end in facets["starts"])
    return range(first, last + 1)


def lacking(files: Iterable[File], months: range) -> set[int]:
    return set(months).difference(*(file.months for file in files))


def _newest(files: Sequence[File]) -> list[File]:
    """The files of each data set's newest version: versions are never mixed."""
    newest = {file.dataset: file.edition for file in sorted(files, key=lambda file: file.edition)}
    return [file for file in files if file.edition == newest[file.dataset]]
