"""What a folder of NetCDF files holds: which model or reference each file is of, and which variables."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import netCDF4

from truespread.core.errors import UserError
from truespread.core.variables import KNOWN
from truespread.inputs import open_field
from truespread.inputs.field import Field

SUFFIXES = (".nc", ".nc4", ".cdf")
_CMIP_NAME = re.compile(r"[A-Za-z0-9]+_[A-Za-z0-9]+_(?P<model>[^_]+)_[^_]+_(?P<run>(s\d+-)?r\d+i\d+p\d+(f\d+)?)(_|$)")
_OBSERVED = re.compile(
    r"(?<![a-z])(obs|observ\w*|reference|reanalys\w*|era\d*|ncep|jra|merra|cru|hadcrut|gistemp|ghcn|gpcp|gpcc|w5e5|eobs)(?![a-z])"
)
_SCENARIO = re.compile(r"(?<![a-z])(?:ssp|rcp)\d+")
_OF_NO_NAME = re.compile(r"\d{4,8}(-\d{4,8})?|historical|hist|rcp\d+|ssp\d+|a?mon|monthly|mean", re.IGNORECASE)


@dataclass
class Dataset:
    role: str  # "model", "reference" or "ensemble"
    name: str
    fields: dict[str, Field] = field(default_factory=dict)  # by variable


@dataclass(frozen=True)
class Inventory:
    datasets: list[Dataset]
    skipped: list[UserError]

    def with_role(self, role: str) -> list[Dataset]:
        return [dataset for dataset in self.datasets if dataset.role == role]


def surveyed(folder: Path) -> Inventory:
    """What a folder holds by its files' names and attributes, which is a guess that the user must check."""
    groups: dict[tuple[str, str, str], dict[str, list[Path]]] = {}
    paths, skipped = _candidates(folder)
    for path in paths:
        try:
            identity, variables = _identified(path, folder)
        except UserError as error:
            skipped.append(error)
            continue
        for variable in variables:
            groups.setdefault(identity, {}).setdefault(variable, []).append(path)

    datasets = []
    for (role, name, run), files in groups.items():
        several = sum(other[:2] == (role, name) for other in groups) > 1
        dataset = Dataset(role, f"{name}_{run}" if several and run else name)
        for variable, paths in files.items():
            try:
                dataset.fields[variable] = open_field(paths, KNOWN[variable], owner=name, ensemble=role == "ensemble")
            except UserError as error:
                skipped.append(error)
        datasets += [dataset] * bool(dataset.fields)
    return Inventory(datasets, skipped)


def _candidates(folder: Path) -> tuple[list[Path], list[UserError]]:
    """The NetCDF files, of one scenario only: the commonest. And why others are left out."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    scenario = {
        path: "".join(_SCENARIO.findall(str(path.relative_to(folder)).lower())[-1:])
        for path in files
        if path.suffix.lower() in SUFFIXES
    }
    kept, *others = [name for name, _ in Counter(filter(None, scenario.values())).most_common()] or [""]
    skipped = [
        UserError(f"the files of {name}", f"a study has one scenario, here {kept}", "Write another study.")
        for name in others
    ]
    tables = (path for path in files if path.suffix.lower() in (".csv", ".tsv", ".dat"))
    skipped += [
        UserError(path, "a table must be added by hand, with its `units`", "See the manual's page on tables.")
        for path in tables
    ]
    return [path for path, name in scenario.items() if name not in others], skipped


def _identified(path: Path, folder: Path) -> tuple[tuple[str, str, str], list[str]]:
    """The role, name and run of a file, and its variables."""
    try:
        with netCDF4.Dataset(path) as file:
            names = {name.lower() for name in file.variables}
            members = any(len(file.dimensions.get(dim, ())) > 1 for dim in ("model", "member", "realization", "number"))
            model = str(getattr(file, "source_id", getattr(file, "model_id", "")))
    except OSError:
        raise UserError(path, "it cannot be opened as NetCDF", "Obtain it again.") from None
    variables = [name for name, known in KNOWN.items() if names & {name, *known.aliases}]
    if not variables:
        raise UserError(path, "it holds no variable that is known by name", "Add it by hand, with `variable`.")
    stems = (re.split(r"[_.]", part) for part in (path.stem, *reversed(path.resolve().parent.parts)))
    words = ([word for word in stem if word.lower() not in names and not _OF_NO_NAME.fullmatch(word)] for stem in stems)
    name = re.sub(r"[{}<>\\/\x00-\x1f]", "_", model or "_".join(next(filter(any, words)))).lstrip(".")
    if members:
        return ("ensemble", name, ""), variables
    named_observed = _OBSERVED.search(str(path.relative_to(folder)).lower())
    if cmip := _CMIP_NAME.match(path.stem):
        return ("reference" if named_observed else "model", cmip["model"], cmip["run"]), variables
    return ("reference" if named_observed or not (model or names & set(variables)) else "model", name, ""), variables
