"""The paper's figures, and which of them a study can draw."""

from collections.abc import Callable
from dataclasses import dataclass

from truespread.core.errors import UserError, UserErrors, suggestion
from truespread.planning.extent import Extent
from truespread.study.figures import Figure
from truespread.study.model import Study
from truespread.study.runs import RAW, Case


@dataclass(frozen=True)
class FigureEntry:
    kind: str
    variable: str | None = None  # None: the study's main variable
    reference: int = 0  # by position in the study
    latitude: float | None = None


OF_THE_PAPER = ("gaussian", "rmse", "asymmetric")
_MAIN = ("width_ratio", "coverage_error", "reliability")
CATALOGUE = {
    **{f"fig{n}": FigureEntry(kind) for n, kind in enumerate(_MAIN, 1)},
    **{f"figS{n}": FigureEntry("series", latitude=lat) for n, lat in enumerate((60, 30, 0, -30, -60), 1)},
    **{f"figS{n}": FigureEntry(kind, "uas") for n, kind in enumerate(_MAIN, 6)},
    **{f"figS{n}": FigureEntry(kind, "pr") for n, kind in enumerate(_MAIN, 9)},
    **{f"figS{n}": FigureEntry("outside", variable) for n, variable in enumerate((None, "uas", "pr"), 12)},
    **{f"figS{n}": FigureEntry("reliability", reference=position) for n, position in ((15, 1), (16, 2))},
    **{f"figS{n}": FigureEntry("intervals", variable) for n, variable in ((17, None), (18, "uas"))},
}


def chosen_figures(study: Study, extent: Callable[[Case], Extent]) -> dict[str, Figure]:
    """`all` stands for those that the study can draw. To name one that it cannot is an error."""
    figures, errors = {}, []
    for name in CATALOGUE if "all" in study["figures"] else study["figures"]:
        try:
            figures[name] = figure_named(name, study, extent)
        except Undrawable as error:
            errors += [error] * (name in study["figures"])
    if errors:
        raise UserErrors(errors)
    return figures


def _rows(study: Study) -> list[str]:
    """The methods of the figures: a study that adds some to the paper's keeps the paper's layout."""
    usual = list(OF_THE_PAPER) if set(OF_THE_PAPER) < set(study["methods"]) else study["methods"]
    return (study["drawing"] or {}).get("methods", usual)


class Undrawable(UserError):
    pass


def figure_named(name: str, study: Study, extent: Callable[[Case], Extent]) -> Figure:
    def lacking(need: str) -> Undrawable:
        return Undrawable(study.path, f"{name} needs {need}", "Add that, or choose other `figures`.")

    if name not in CATALOGUE:
        raise Undrawable(study.path, f"unknown figure {name!r}", suggestion(name, ["all", *CATALOGUE]))
    entry = CATALOGUE[name]
    variable = entry.variable or study.main_variable
    if study["leads"]:
        raise lacking("a study of single runs, without `leads`")
    if not study["validation"]:
        raise lacking("a validation period")
    if variable not in study["variables"]:
        raise lacking(f"the variable {variable}")
    if entry.reference >= len(references := study.references_with(variable)):
        raise lacking(f"{entry.reference + 1} references with {variable}")
    case = Case(variable, references[entry.reference])
    methods = [method for method in _rows(study) if (entry.kind, method) != ("width_ratio", RAW)]
    if not methods:
        raise lacking(f"a method besides {RAW}")
    if entry.latitude is not None:
        span = extent(case).latitudes
        if span is None or not span[0] <= entry.latitude <= span[1]:
            raise lacking(f"a grid that reaches latitude {entry.latitude}")
    title = study.reference_title(case.reference)
    return Figure(
        name,
        entry.kind,
        *case,
        title,
        methods,
        study["weightings"],
        study.confidence,
        study.aggregate.get("time"),
        entry.latitude,
    )
