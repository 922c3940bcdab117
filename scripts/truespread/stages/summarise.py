"""Gather every run's scores into the study's tables."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from truespread import __version__
from truespread.advice import advice
from truespread.files import PathLike, read_json, write_json
from truespread.runs import Run
from truespread.spreadsheet import write_csv
from truespread.store.provenance import Provenance
from truespread.store.scores import Scores
from truespread.summary import HEADLINE, Row, coverage_rows, summary_rows


def write_summary(
    runs: Sequence[Run],
    results: Mapping[Run, PathLike],
    trials: Mapping[Run, PathLike],
    tables: Mapping[str, PathLike],
    findings: PathLike,
) -> None:
    """`results` are the scores of `runs` and of their baselines or, with no validation period, their ranges.

    `trials` are their perfect-model tests. `findings` gets every table in `tables`, and what else the report needs.
    """
    found: dict[str, Any] = {"summary": [], "coverage": [], "curves": [], "perfect_model": []}
    provenances = []
    for case in dict.fromkeys(run.case for run in runs):
        with ExitStack() as stack:
            files = {run: stack.enter_context(Scores(path)) for run, path in results.items() if run.case == case}
            listed = {run: files[run] for run in runs if run.case == case}
            provenances += [file.provenance for file in files.values()]
            _add_case(found, listed, files.get(case.baseline))
    provenance = Provenance.joined(provenances)
    for run, path in trials.items():
        found["perfect_model"] += [run._asdict() | row for row in read_json(path)]
    for name, path in tables.items():
        write_csv(path, (row | {"data": provenance.kind_of_data, "version": __version__} for row in found[name]))
    found["advice"] = [advice(case, found) for case in dict.fromkeys(run.case for run in runs)]
    write_json(findings, found | {"warnings": provenance.warnings, "data": provenance.kind_of_data})


def _add_case(found: dict[str, list[Row]], runs: Mapping[Run, Scores], baseline: Scores | None) -> None:
    settings = next(iter(runs.values())).settings
    rows: list[Row] = [dict.fromkeys(HEADLINE)] * len(runs)
    if settings["validation"] and baseline:
        for run, scores in runs.items():
            scores.require_cases(run.label)
            found["coverage"] += [run._asdict() | row for row in coverage_rows(scores)]
            found["curves"].append(run._asdict() | _curves(scores))
        rows = summary_rows(runs, baseline)
    for run, row in zip(runs, rows, strict=True):
        found["summary"].append(
            run._asdict() | {"confidence": settings["confidence"], **row, "units": settings["units"]}
        )


def _curves(scores: Scores) -> Row:
    years, outside = scores.coordinate("time").astype("datetime64[Y]"), scores.share_outside()
    known = np.isfinite(outside)
    return {
        "levels": scores.coordinate("level").tolist(),
        "coverage": scores.by_level("coverage").tolist(),
        "outside_by_year": [float(outside[known & (years == year)].mean()) for year in np.unique(years[known])],
    }
