"""Filling in the page."""

import base64
import io
import math
import platform
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import yaml
from markupsafe import Markup, escape
from PIL import Image

from truespread import __version__
from truespread.core.files import PathLike, read_json, write_text
from truespread.core.scenarios import scenario_title
from truespread.diagnostics.tables import tables
from truespread.evaluation import changes
from truespread.evaluation.answers import (
    Answer,
    answers,
    change_of,
    contained,
    short_verdict,
    tone,
)
from truespread.evaluation.claims import tested_claims
from truespread.evaluation.judgement import MATERIAL, TOLERANCE, Trial
from truespread.evaluation.notices import notices
from truespread.evaluation.recommendation import run_of, verdict
from truespread.scores.noise import binomial_interval
from truespread.store.lineage import Lineage
from truespread.store.software import versions_by_rule
from truespread.study.figures import percent, resolving, unit_label, unit_words
from truespread.study.runs import in_words

PIXELS = 1100
PARTS = {  # of the page, each with how the names of its pictures start
    "ranges": ("scenarios", "change", "fan", "range", "forecast"),
    "test": ("constraint", "coverage", "reliability", "perfect_model", "lead", "by_lead"),
    "bias": ("uncorrected", "bias"),
    "details": ("",),
}
TITLES = {
    "answer": "Ranges in time",
    "fan": "Ranges in time",
    "range": "Ranges in space",
    "spread_skill": "Spread and error",
    "perfect_model": "A model as the truth",
    "uncorrected": "The uncorrected models",
    "scenarios_elsewhere": "Scenarios at more places",
}
PACKAGES = ("snakemake", "numpy", "xarray", "netCDF4", "numba", "scipy", "pandas", "matplotlib", "cartopy")


class Picture(NamedTuple):
    name: str
    path: Path
    caption: str

    @property
    def title(self) -> str:
        if self.name.startswith("fig"):
            return f"Figure {self.name[3:]}"
        words = re.sub(r"(?<=\d)-(?=\d)", "–", self.name.replace("change_", "change by ").replace("_", " "))
        return TITLES.get(self.name, words[0].upper() + words[1:])


def write_report(
    contents: Mapping[str, Any],
    findings: PathLike,
    manifest: PathLike,
    output: PathLike,
    shown: Sequence[PathLike] = (),
) -> None:
    """The figures and diagnostics are found in the folder of `output`. The jobs behind those `shown` are listed too."""
    folder, found, inputs = Path(output).parent, read_json(findings), read_json(manifest)
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {each.__name__: each for each in FILTERS}
    pages.filters |= {"run": run_of, "units": unit_label}
    by_lead, planned = (
        "lead" in found["summary"][0],
        {(case["variable"], case["reference"]): case for case in contents["cases"]},
    )
    page = pages.get_template("hindcasts.html" if by_lead else "report.html").render(
        contents,
        cases=[planned[each.case] | _results(each, planned[each.case], found, folder) for each in answers(found)],
        figures=[
            Picture(name, folder / "figures" / f"{name}.png", words) for name, words in contents["figures"].items()
        ],
        synthetic=found["data"] == "synthetic",
        notices=notices(found | {"repairs": inputs["repairs"], "left_out": contents["left_out"]}),
        margins=[Trial({}, found["summary"][0]["confidence"]).margin(each) for each in (TOLERANCE, MATERIAL)],
        claims=[] if by_lead else tested_claims(found, contents["main_variable"]),
        manifest=inputs,
        settings=yaml.safe_dump(inputs["settings"], sort_keys=False, allow_unicode=True, default_flow_style=None),
        versions=_versions(),
        jobs=versions_by_rule(Lineage(folder).ancestry([findings, manifest, *shown])),
    )
    write_text(output, page)


def embedded(png: Path) -> str:
    """In 256 colours and about `PIXELS` wide, so that the page can be mailed."""
    with Image.open(png) as image:
        small = (
            image.convert("RGB").reduce(max(round(image.width / PIXELS), 1)).quantize(method=Image.Quantize.FASTOCTREE)
        )
    small.save(stream := io.BytesIO(), "png")
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def number(value: Any, form: str = "#.3g") -> str:
    if isinstance(value, float):
        form = ",.0f" if form.endswith("g") and abs(value) >= 1000 else form
        return format(value, form).rstrip(".").replace("-", "−") if math.isfinite(value) else "–"
    return "–" if value is None else f"{value:,}" if type(value) is int else str(value)


def coded(text: str) -> Markup:
    """The text, still as text, with what it has in backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def chance(probability: float) -> str:
    """Some dozens of starts cannot show that anything is certain."""
    return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else number(probability, ".0%")


def _results(answer: Answer, planned: Mapping[str, Any], found: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    case, best = answer.case, answer.row
    rows, figures = [row for row in found["summary"] if run_of(row).case == case], folder / "figures" / case.folder
    captions = read_json(figures / "captions.json") if planned["featured"] else {}
    pictures = {name: Picture(name, figures / f"{name}.png", caption) for name, caption in captions.items()}
    first = next((pictures.pop(name) for name in _first_pictures(planned) if name in pictures), None)
    pictures.pop("answer", None)
    return {
        "answer": answer,
        "rows": rows,
        "advice": next(each for each in found["advice"] if run_of(each).case == case),
        "best": best,
        "by_lead": [row for row in rows if run_of(row) == answer.run and row is not best],
        "contained": _contained(best, found) if best["coverage"] is not None and "lead" not in best else None,
        "change": change_of(case, found),
        "picture": first,
        "pictures": {part: [own for own in pictures.values() if _part_of(own.name) == part] for part in PARTS},
        "tables": tables(read_json(folder / case.folder / "diagnostics.json")) if planned["diagnosed"] else {},
    }


def _first_pictures(planned: Mapping[str, Any]) -> list[str]:
    """Those that can stand for a case, the best first. The answer of a grid without `points` is of all of it."""
    return [
        "scenarios",
        *["range"] * planned.get("mapped", False),
        "answer",
        "fan",
        "forecast",
        "forecast_range",
        "range",
    ]


def _part_of(picture: str) -> str:
    return next(part for part, starts in PARTS.items() if picture.startswith(starts))


def _contained(row: Mapping[str, Any], found: Mapping[str, Any]) -> dict[str, Any]:
    """The share of the observations themselves, which on a grid count by their area."""
    outside = Trial.of(row).outside
    low, high = binomial_interval(1 - outside.share, outside.cases)
    by_area = any(each["by"] == "latitude" and run_of(each) == run_of(row) for each in found["coverage"])
    return {"share": 1 - outside.share, "low": low, "high": high, "by_area": by_area}


def _versions() -> dict[str, str]:
    """Of those that are installed beside this job: a conda environment holds only its own."""
    versions = {"truespread": __version__, "Python": platform.python_version()}
    for name in PACKAGES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


FILTERS: tuple[Callable[..., Any], ...] = (
    embedded,
    coded,
    number,
    percent,
    verdict,
    short_verdict,
    tone,
    resolving,
    chance,
    contained,
    in_words,
    scenario_title,
)
FILTERS += (changes.constraint_words, changes.comparison, changes.main_scores, changes.years, changes.held, unit_words)
