"""Whether the files of a field are one run, or members side by side, and which each is of."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from truespread.core.errors import UserError
from truespread.inputs.netcdf.members import StoredMember
from truespread.inputs.netcdf.part import Part
from truespread.inputs.netcdf.simulation import ONE_RUN, Simulation, joints, run_by_name

_NUMBERED = re.compile(r"(?<![a-z\d])(?:r|run|ens|mem|member)[-_]?\d{1,3}(?![a-z\d])", re.IGNORECASE)


def with_members(parts: Sequence[Part], *, of_models: bool) -> list[Part]:
    """The parts, each with the label of its run if different runs cover the same time.

    Files of one model are labelled by their runs. Those of an ensemble, `of_models`, may be of several.
    """
    models = [_model(part) for part in parts]
    several = of_models and all(models) and len(set(models)) > 1
    if not several and all(part.members for part in parts):
        return list(parts)
    labels = [_label(part) for part in parts]
    if not several and not any(part.members for part in parts) and not _side_by_side(parts, labels):
        return list(parts)
    labelled = []
    for part, model, label in zip(parts, models, labels, strict=True):
        if not (part.members or label or several):
            raise UserError(part.path, "it does not say which member it holds, as the other files do", ONE_RUN)
        own = part.places.values() or [StoredMember(label, "", {})]
        own = [
            replace(each, label=f"{model}_{each.label}".rstrip("_"), model=model) if several else each for each in own
        ]
        labelled.append(replace(part, members=tuple(each.label for each in own), places={m.label: m for m in own}))
    return labelled


def check_one_run(parts: Sequence[Part], *, of_models: bool = False) -> None:
    """Raise if the files mix models, or runs or scenarios side by side. A scenario may continue a historical run."""
    by_run: dict[object, list[Part]] = {}
    for part in parts:
        by_run.setdefault((part.run, run_by_name(part.path), frozenset(part.members)), []).append(part)
    months = {run[0]: np.concatenate([part.timeline.months for part in run]) for run in by_run.values()}
    for one, other in combinations(months, 2):
        siblings = bool(one.members) and not set(one.members) & set(other.members)
        stacked = bool(one.member_dim or other.member_dim)
        if siblings and (stacked or (of_models and _model(one) != _model(other))):
            continue
        overlap = bool(np.isin(months[one], months[other]).any())
        paths, runs = (one.path, other.path), (one.run, other.run)
        found = list(joints(paths, runs, overlap=overlap, of_members=stacked, siblings=siblings))
        if not any(repair.name == "runs joined" for repair in other.repairs):
            other.repairs.extend(found)


def _label(part: Part) -> str:
    numbered = _NUMBERED.search(part.path.stem)
    return run_by_name(part.path).variant or part.run.variant or part.label or (numbered[0] if numbered else "")


def _model(part: Part) -> str:
    """A file that stacks members has the attributes of any one of them."""
    run: Simulation = named if (named := run_by_name(part.path)).model or part.member_dim else part.run
    return run.full_model


def _side_by_side(parts: Sequence[Part], labels: Sequence[str]) -> bool:
    months: dict[str, list[np.ndarray]] = {}
    for part, label in zip(parts, labels, strict=True):
        months.setdefault(label, []).append(part.timeline.months)
    held = np.concatenate([np.unique(np.concatenate(own)) for own in months.values()])
    return all(labels) and len(np.unique(held)) < len(held)
