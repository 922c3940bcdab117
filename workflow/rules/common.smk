# The study, the paths, and the functions that the rules share.

import re
import sys
import time
from dataclasses import asdict
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")
sys.path.insert(0, str(Path(str(workflow.current_basedir)).parents[1] / "scripts"))

from truespread.errors import plainly
from truespread.methods import METHODS
from truespread.planning import hooks, resources as needs
from truespread.planning.catalogue import CATALOGUE
from truespread.planning.contents import contents
from truespread.planning.fingerprint import fingerprint
from truespread.planning.folder import records_id
from truespread.runs import Case
from truespread.weights import UNWEIGHTED, WEIGHTINGS

STARTED = time.time()
plan = hooks.planned(config)
study = plan.study

OUT = str(plan.folder)
CASE = f"{OUT}/{{variable}}/{{reference}}"
RUN = f"{CASE}/{{weighting}}/{{method}}"
TILE = ".tile{tile}" if study["tiles"] > 1 else ""
LISTING = f"{OUT}/inputs/{{role}}/{{name}}/{{variable}}.json"
LINEAGE = f"{OUT}/logs/lineage/{records_id()}"
FINDINGS = f"{OUT}/findings.json"
MANIFEST = f"{OUT}/manifest.json"
TABLES = {
    name: f"{OUT}/{name}.csv" if wanted else []
    for name, wanted in {"summary": True, "coverage": study["validation"], "perfect_model": plan.trials}.items()
}
VALIDATION = study["validation"] and study.period("validation").ends

# The parts of a log's name that tell the jobs of a rule apart.
OF_CASE = "{variable}/{reference}"
OF_RUN = "{variable}/{reference}/{weighting}/{method}"


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    variable=one_of(study["variables"]),
    reference=one_of(case.reference for case in plan.possible_cases),
    model=one_of(study.models),
    weighting=one_of([*WEIGHTINGS, UNWEIGHTED]),
    method=one_of(METHODS),
    tile=r"\d+",


onstart:
    hooks.start(plan)


onsuccess:
    hooks.succeed(plan, Path(FINDINGS), STARTED, study_outputs() + each(plan.scored, "ranges.nc"))


onerror:
    hooks.fail(plan)


def log_of(rule, job):
    return f"{OUT}/logs/{rule}/{job}.log"


def benchmark_of(rule, job):
    return f"{OUT}/logs/{rule}/{job}.tsv"


def each(things, name):
    """The file of that name in the folder of each case or run."""
    return [f"{OUT}/{thing.folder}/{name}" for thing in things]


def figure_outputs():
    folders = [f"{OUT}/figures/{case.folder}" for case in plan.featured if study["figures"]]
    return [f"{OUT}/figures/{name}.png" for name in plan.figures] + folders


def study_outputs():
    return [
        *filter(None, TABLES.values()),
        MANIFEST,
        *each(plan.runs, "ranges.nc"),
        *each([run for run in plan.runs if plan.at_sites(run.case)], "ranges.csv"),
        *each(plan.diagnosed, "diagnostics.csv"),
        *figure_outputs(),
        *([f"{OUT}/report.html"] if study["figures"] else []),
    ]


def case_of(wildcards):
    if name := wildcards.get("figure"):
        return plan.figure(name).case
    return Case(wildcards.variable, wildcards.reference)


def runs_of(wildcards):
    return plan.runs_on(case_of(wildcards))


def calibrations_of(wildcards):
    return each(runs_of(wildcards), "calibration.nc")


def listing_of(source, variable):
    """What names a source's files, unless the study itself does."""
    return [] if source.kind == "files" else LISTING.format(role=source.role, name=source.name, variable=variable)


def members_of(wildcards):
    names = [f"regridded/{source.name}" for source in study.models_with(wildcards.variable)] or ["members"]
    return [f"{OUT}/{case_of(wildcards).folder}/{name}.nc" for name in names]


def weights_of(wildcards):
    return [] if wildcards.weighting == UNWEIGHTED else f"{CASE}/{{weighting}}/weights.nc".format(**wildcards)


def ranges_shown(wildcards):
    figure = plan.figure(wildcards.figure)
    return each(figure.runs, "ranges.nc") if figure.kind == "series" else []


def figure_target(name):
    """A figure that the study cannot draw is an error only if it is asked for."""

    def target(_):
        with plainly():
            return f"{OUT}/figures/{plan.figure(name).name}.png"

    return target


def request_of(wildcards):
    source = (study.references if wildcards.role == "reference" else study.models)[wildcards.name]
    return {
        "origin": plan.origin(source, wildcards.variable),
        "entry": {source.kind: source.entry[source.kind]},
        "span": study.span_of(source).ends,
    }


def recipe_of(wildcards):
    return plan.recipe(wildcards.variable, wildcards.weighting, wildcards.get("method"))


def tile_of(wildcards):
    return {"index": int(wildcards.get("tile", 0)), "count": study["tiles"]}


def tiled(path):
    """A file, or with `tiles` one of its parts."""
    return temp(path) if TILE else path


def code_of(script):
    """A job is run again when any code that it imports has changed, its own weighting and method included."""

    def code(wildcards):
        weighting, method = wildcards.get("weighting", UNWEIGHTED), wildcards.get("method")
        named = [f"weights.{weighting}"] * (weighting != UNWEIGHTED) + [f"methods.{method}"] * bool(method)
        return fingerprint(script, *named)

    return code


def values_of(wildcards):
    """How many values a job works on; for a job on the whole study, those of its largest case."""
    on_case = wildcards.get("reference") or wildcards.get("figure")
    values = max(plan.extent(case).values for case in ([case_of(wildcards)] if on_case else plan.cases))
    return values // study["tiles"] if wildcards.get("tile") else values


def work_of(wildcards):
    return wildcards.get("method") or wildcards.get("weighting", "")


def threads_of(wildcards):
    return needs.threads_for(values_of(wildcards), work_of(wildcards))


def memory(wildcards, attempt):
    return needs.memory_mb(values_of(wildcards), attempt)


def minutes(wildcards, attempt):
    return needs.minutes(values_of(wildcards), work_of(wildcards), attempt)
