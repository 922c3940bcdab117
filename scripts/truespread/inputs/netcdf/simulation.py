"""Which simulation a file comes from, by its attributes and its name, and whether files make one series."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

import netCDF4

from truespread.core.errors import UserError
from truespread.inputs.field import Repair
from truespread.inputs.netcdf.file import text

ONE_RUN = "Narrow the glob to the files of one run."
_SCENARIO = r"(?:ssp[-_]?\d-?\d\.?\d(?:-over|-nat|-ghg|-aer)?|rcp[-_]?\d\.?\d|sres[ab]\d[bt]?)(?!\d)"
_EXPERIMENT = re.compile(
    rf"(?<![a-z])(?:{_SCENARIO}|historical(?:ext|nat|ghg|misc)?|hist-(?:nat|ghg|aer|co2|sol|volc)|20c3m|picontrol|amip"
    r"|evaluation|1pctco2|abrupt-?4xco2|dcpp[abc]-[a-z]+|decadal\d{4})",
    re.IGNORECASE,
)
_VARIANT = re.compile(r"(?<![a-z\d])r\d+i\d+p\d+(?:f\d+)?(?![a-z\d])|(?<=\.)\d{3}(?=\.(?:cam|clm2|pop)\.)")
_START = re.compile(r"(?:(?<![a-z\d])s|decadal|initiali[sz]ed)(\d{4})(?!\d)")
_DOMAIN = re.compile(r"[A-Z]{3,4}-\d+i?")
# Experiments of which the second is started from the end of the first, as `_folded` spells them.
_SEQUEL = re.compile(
    r"(esm)?(hist|historical|historicalext|20c3m) (esm)?(ssp\d+(over)?|rcp\d+|sres\w+|historicalext|histext)"
    r"|hist(orical)?(\w+) ssp245\7|ssp585 ssp534over|hist1950 highresfuture|highressstpresent highressstfuture"
    r"|past(1000|2k) historical"
)


@dataclass(frozen=True)
class Simulation:
    """The simulation that a CMIP or CORDEX file says it comes from; "" for what it does not say."""

    model: str
    start: str  # of a decadal hindcast
    variant: str
    experiment: str
    driver: str = ""  # the global model around a regional one
    version: str = ""  # of a regional model
    domain: str = ""

    @property
    def full_model(self) -> str:
        """The model's name, after that of its driver if it has one."""
        return "_".join(filter(None, [self.driver, self.model]))


def run_by_attributes(dataset: netCDF4.Dataset) -> Simulation:
    def said(*names: str) -> str:
        return next(filter(None, (text(dataset, name) for name in names)), "")

    cmip5 = [said(name) for name in ("realization", "initialization_method", "physics_version")]
    driver, experiment, variant, *_ = [*map(str.strip, said("driving_experiment").split(",")), "", ""]
    driver = driver if variant else ""  # only "model, experiment, run" can be taken apart
    experiment = said("driving_experiment_id", "experiment_id", "driving_experiment_name") or experiment
    experiment = experiment or "".join(_EXPERIMENT.findall(said("scenario", "experiment"))[-1:])
    start = _START.search(f"{said('sub_experiment_id')} {experiment}")
    variant = said("driving_variant_label", "driving_model_ensemble_member", "variant_label") or variant
    return Simulation(
        model=said("source_id", "model_id"),
        start=start[1] if start else "",
        variant=variant or ("r{}i{}p{}".format(*cmip5) if all(cmip5) else ""),
        experiment=experiment,
        driver=said("driving_source_id", "driving_model_id", "cmip6_source_id") or driver,
        version=said("version_realization", "rcm_version_id"),
        domain=said("domain_id", "CORDEX_domain"),
    )


def run_by_name(path: Path) -> Simulation:
    """The simulation in a file's name. A model counts only in the archives' order: [domain_]model_experiment_run."""
    experiments = _EXPERIMENT.findall(path.stem) or _EXPERIMENT.findall(path.parent.name)
    run, start = variant[0] if (variant := _VARIANT.search(path.stem)) else "", _START.search(path.stem)
    model = driver = version = domain = ""
    words = path.stem.split("_")
    at = next((place for place, word in enumerate(words) if _VARIANT.search(word)), 0)
    if at >= 3 and _EXPERIMENT.search(words[at - 1]) and words[at - 2][:1].isalpha():
        model = words[at - 2]
        if _DOMAIN.fullmatch(words[at - 3]):
            rest = words[at + 1 :]
            end = next((place for place, word in enumerate(rest[:3]) if re.match(r"(v|x)\d", word)), None)
            domain, driver = words[at - 3], model
            model, version = ("-".join(rest[:end]), rest[end]) if end else ("".join(rest[:1]), "")
    experiment = experiments[-1] if experiments else ""  # "historical+ssp245" is of its scenario
    return Simulation(model, start[1] if start else "", run, experiment, driver, version, domain)


def joints(
    paths: Sequence[Path], runs: Sequence[Simulation], *, overlap: bool, of_members: bool, siblings: bool = False
) -> Iterator[Repair]:
    """Warnings about the second of two files following the first. Raises if they cannot be one series.

    Files `of_members` hold many models or runs, and their attributes are those of any one of them.
    `siblings` are known to be different runs.
    """
    differences = dict(_differences(*runs, *map(run_by_name, paths)))
    if "start years" in differences:
        differences.pop("experiments", None)  # CMIP5 has an experiment for each start
    for what, (a, b) in differences.items():
        if (of_members and what not in ("experiments", "start years")) or (siblings and what == "runs"):
            continue
        clash = overlap or what in ("models", "driving models", "domains")
        if what == "experiments":
            if any(_SEQUEL.fullmatch(" ".join(map(_folded, pair))) for pair in ((a, b), (b, a))):
                continue
            scenarios = [_folded(found) for name in (a, b) for found in re.findall(_SCENARIO, name.lower())[-1:]]
            if len(scenarios) == 2 and scenarios[0] == scenarios[1]:
                continue
            clash = len(scenarios) == 2 or (overlap and "hist" not in (a + b).lower())
        if clash:
            raise UserError(f"{paths[0]} and {paths[1]}", f"the files are of different {what}, {a} and {b}", ONE_RUN)
        detail = f"files of different {what} are read as one series: {b} follows {a}"
        yield Repair("runs joined", str(paths[1]), detail, warning=True)


def _differences(*runs: Simulation) -> Iterator[tuple[str, tuple[str, str]]]:
    """How two files differ by their attributes, or by their names. The two spell models differently."""
    facets = ("models", "start years", "runs", "experiments", "driving models", "model versions", "domains")
    for what, said, also_said, named, also_named in zip(facets, *map(astuple, runs), strict=True):
        pairs = [pair for pair in ((said, also_said), (named, also_named)) if all(pair)]
        if not pairs and "models" not in what:
            pairs = [(said or named, also_said or also_named)]
        differing = [(a, b) for a, b in pairs if a and b and _folded(a) != _folded(b)]
        if differing:  # of a joined file, the attributes tell where it starts and the name where it leads
            yield what, max(differing, key=lambda pair: len(re.findall(_SCENARIO, " ".join(pair).lower())))


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
