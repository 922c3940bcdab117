"""What a folder holds: which model or reference each file is of, and which variables. All of it is a guess."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from truespread.core.errors import UserError
from truespread.core.files import is_zarr
from truespread.inputs import TABLE_SUFFIXES
from truespread.inputs.field import Field
from truespread.inputs.inventory.identity import Identity, Trial, identified
from truespread.inputs.inventory.trial import tried
from truespread.inputs.tables.guess import TableGuess

SUFFIXES = (".nc", ".nc4", ".cdf", ".nc3", ".zarr", ".grib", ".grib2", ".grb", ".grb2")
_PACKED = (".gz", ".bz2", ".zip")


@dataclass
class Dataset:
    role: str  # "model", "reference" or "ensemble"
    name: str
    fields: dict[str, Field] = field(default_factory=dict)  # by variable
    settings: dict[str, Trial] = field(default_factory=dict)  # by variable: what a study must say to open it
    scenario: str = ""  # in its paths, if the study is to have a place for it


@dataclass(frozen=True)
class Inventory:
    datasets: list[Dataset]
    skipped: list[UserError]
    tables: dict[Path, TableGuess] = field(default_factory=dict)  # of forecasts beside their observations
    by_scenario: dict[str, list[Dataset]] = field(default_factory=dict)  # if there are several; the commonest is first

    def with_role(self, role: str) -> list[Dataset]:
        return [dataset for dataset in self.datasets if dataset.role == role]


def surveyed(folder: Path) -> Inventory:
    """What a folder, or one file, holds by names and attributes. Whatever cannot be used is `skipped`."""
    files: list[Identity] = []
    skipped: list[UserError] = []
    paths = list(_data_files(folder))
    for path in paths:
        try:
            if path.suffix.lower() in TABLE_SUFFIXES and path.with_suffix(".nc") in paths:
                raise UserError(path, "the NetCDF file of that name is taken instead", "Add it by hand.")
            files.append(identified(path, folder.parent if path == folder else folder))
        except UserError as error:
            skipped.append(error)
    tables = {file.path: file.forecasts for file in files if file.forecasts}
    files = [file for file in files if not file.forecasts]
    for facet in ("generation", "domain"):
        files = _of_one(facet, files, skipped)
    datasets, scenarios = _datasets(_of_one("scenario", files, skipped), skipped), _commonest_first("scenario", files)
    others = {name: _datasets(_with("scenario", name, files), []) for name in scenarios[1:]}
    return Inventory(datasets, skipped, tables, {scenarios[0]: datasets} | others if others else {})


def _datasets(files: list[Identity], skipped: list[UserError]) -> list[Dataset]:
    groups: dict[tuple[str, str], list[Identity]] = {}
    for file in _with_short_names(_with_models(files)):
        groups.setdefault((file.role, file.name), []).append(file)
    datasets = (_dataset(role, name, own, skipped) for (role, name), own in groups.items())
    return [dataset for dataset in datasets if dataset.fields]


def _data_files(path: Path) -> Iterator[Path]:
    if not path.is_dir() or is_zarr(path):
        yield path
        return
    for each in sorted(each for each in path.iterdir() if not each.name.startswith((".", "~$"))):
        suffix = Path(each.stem if each.suffix.lower() in _PACKED else each.name).suffix.lower()
        is_loop = each.is_dir() and path.resolve().is_relative_to(each.resolve())
        is_results = (each / "manifest.json").exists() if each.is_dir() else False
        if (each.is_dir() and not is_loop and not is_results) or suffix in (*SUFFIXES, *TABLE_SUFFIXES):
            yield from _data_files(each)


def _of_one(facet: str, files: list[Identity], skipped: list[UserError]) -> list[Identity]:
    """Without the simulations of any but the commonest scenario, or other facet."""
    kept, *others = _commonest_first(facet, files) or [""]
    for name in sorted(others):
        skipped.append(UserError(f"the files of {name}", f"a study has one {facet}, here {kept}", "Write another."))
    return _with(facet, kept, files)


def _commonest_first(facet: str, files: list[Identity]) -> list[str]:
    """What the simulations say of a facet. A tie goes to the last by name."""
    said = {(getattr(file, facet), file.name) for file in files if file.role != "reference" and getattr(file, facet)}
    counts = Counter(name for name, _ in said)
    return sorted(counts, key=lambda name: (counts[name], name), reverse=True)


def _with(facet: str, name: str, files: list[Identity]) -> list[Identity]:
    return [file for file in files if file.role == "reference" or getattr(file, facet) in ("", name)]


def _with_models(files: list[Identity]) -> list[Identity]:
    """Where no file shows itself as a simulation, those beside the ones named as observations are taken for that."""
    if any(file.role != "reference" for file in files) or not any(file.observed for file in files):
        return files
    several = len({file.name for file in files if not file.observed}) > 1
    return [replace(file, role="model") if several and not file.observed else file for file in files]


def _with_short_names(files: list[Identity]) -> list[Identity]:
    """Without the words that all models have in their names."""
    names = [set(name.split("_")) for name in {file.name for file in files if file.role == "model"}]
    common = set.intersection(*names) if len(names) > 2 else set()
    words = ([word for word in file.name.split("_") if word not in common] for file in files)
    return [replace(file, name="_".join(own) or file.name) for file, own in zip(files, words, strict=True)]


def _dataset(role: str, name: str, files: Sequence[Identity], skipped: list[UserError]) -> Dataset:
    dataset = Dataset(role, name)
    for variable in dict.fromkeys(variable for file in files for variable in file.variables):
        holders = [file for file in files if variable in file.variables]
        if found := tried(holders, variable, skipped):
            dataset.fields[variable], dataset.settings[variable] = found
    return dataset
