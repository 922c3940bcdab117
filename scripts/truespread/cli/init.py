"""`truespread init`."""

import json
import os
from argparse import Namespace
from collections.abc import Iterator, Sequence
from glob import escape
from pathlib import Path

from truespread.core.errors import UserError
from truespread.core.files import write_text
from truespread.inputs.field import Field
from truespread.inputs.inventory import Dataset, Inventory, surveyed
from truespread.study.sources import matching

HEAD = """\
# A truespread study. Look it over with `truespread check`, and start it with `truespread run`.
# Paths are relative to this file, and may be globs or lists.

variables: [{variables}]

# Both ends are inclusive. The ranges are learned on the first period, and scored on the second.
{periods}
"""
EXAMPLE_PERIODS = (
    "learning: [1981, 1990]\nvalidation: [1991, 2010]\n# prediction: [2015, 2099] # years without observations"
)
EXAMPLE_NAMES = {"references": ["observations"], "models": ["first", "second"]}
TAIL = """
# conformal is the recommended method. The other three are those of Strobach & Bel (2017).
methods: [gaussian, rmse, asymmetric, conformal] # also: bma, emos, climatology
weightings: [avg, ega] # equal weights, and weights learned from past errors
confidence: 0.9

# aggregate: {time: annual, area: mean} # ranges for means, which cannot be had by averaging ranges
# perfect_model: true # test each method with every member in turn as the truth
# figures: [fig1, fig2, fig3] # default: all that the study can draw
"""


def main(arguments: Namespace) -> None:
    output, folder = arguments.output, arguments.folder
    if output.exists():
        raise UserError(output, "it exists already", "Choose another name with --output.")
    if folder and not folder.is_dir():
        raise UserError(folder, "there is no such folder", "Give a folder of NetCDF files, or none.")
    survey = surveyed(folder) if folder else Inventory([], [])
    if folder and not survey.datasets:
        raise (
            survey.skipped[0]
            if survey.skipped
            else UserError(folder, "it holds no NetCDF files", "Give one that does.")
        )
    write_text(output, study_text(survey, output.absolute().parent))
    counts = ", ".join(f"{role}s: {len(survey.with_role(role))}" for role in ("reference", "model", "ensemble"))
    print(f"Wrote {output}" + f" ({counts})" * bool(folder) + f". Look it over, then run: truespread check {output}")


def study_text(survey: Inventory, home: Path) -> str:
    references, models, ensembles = (survey.with_role(role) for role in ("reference", "model", "ensemble"))
    members = ensembles[:1] if len(models) < 2 and ensembles else models
    held = list(dict.fromkeys(variable for dataset in members or references for variable in dataset.fields))
    variables = [name for name in held if any(name in each.fields for each in references)] or held or ["tas"]

    def fields(datasets: Sequence[Dataset]) -> list[Field]:
        return [field for dataset in datasets for name, field in dataset.fields.items() if name in variables]

    lines = [HEAD.format(variables=", ".join(variables), periods=_periods(fields(references), fields(members)))]
    for key, datasets in (("references", references), ("models", members)):
        if datasets and datasets[0].role == "ensemble":
            lines += ["ensemble: # the members along a dimension; choose some with `members: [a, b]`"]
            lines += [*_files(datasets[0], home, "  "), ""]
            continue
        entries = [line for each in datasets for line in (f"  {_quoted(each.name)}:", *_files(each, home, "    "))]
        examples = [f"  {name}: # replace this\n    files: {_example(name, variables)}" for name in EXAMPLE_NAMES[key]]
        lines += [f"{key}:", *(entries or examples), ""]
    unused = [f"{each.role} {each.name}" for each in survey.datasets if each not in (*references, *members)]
    notes = unused + [f"{error.where}: {error.cause}" for error in survey.skipped]
    return "\n".join(lines + [f"# Left out: {' '.join(note.split())}" for note in notes]).rstrip() + "\n" + TAIL


def _example(name: str, variables: Sequence[str]) -> str:
    return f"{{{', '.join(f'{variable}: {name}/{variable}_*.nc' for variable in variables)}}}"


def _periods(observed: Sequence[Field], forecast: Sequence[Field]) -> str:
    """Of the whole years that all cover, a third is for learning: ten or more, if as many are left to validate."""
    if not (fields := [*observed, *forecast]):
        return EXAMPLE_PERIODS
    first = max((field.months[0] + 11).item().year for field in fields)
    last, end = (min((field.months[-1] + 1).item().year - 1 for field in some) for some in (fields, forecast or fields))
    if last <= first:
        return f"# The files share fewer than two whole years, so these are only examples.\n{EXAMPLE_PERIODS}"
    years = last - first + 1
    split = first + max(years // 3, min(10, years // 2))
    prediction = f"\nprediction: [{last + 1}, {end}] # years without observations" * (end > last)
    return f"learning: [{first}, {split - 1}]\nvalidation: [{split}, {last}]{prediction}"


def _files(dataset: Dataset, home: Path, indent: str) -> Iterator[str]:
    yield f"{indent}files:"
    for variable, field in dataset.fields.items():
        facts = field.describe()
        found = " ".join(f"{facts['period']}; {facts['grid']}; {facts['units']}".split())
        yield f"{indent}  {variable}: {_pattern(field.paths, home)} # {found}"


def _pattern(paths: Sequence[Path], home: Path) -> str:
    """One path; or a glob, if it matches just these files; or else a list."""
    names = sorted(os.path.relpath(path.resolve(), home.resolve()) for path in paths)
    pattern = f"{escape(os.path.commonprefix(names))}*{paths[0].suffix}"  # noqa: RUF071
    if len(names) > 1 and len(matching(pattern, home)[1]) == len(names):
        return _quoted(pattern)
    return _quoted(names[0] if len(names) == 1 else names)


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
