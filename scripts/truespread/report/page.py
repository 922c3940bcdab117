"""Filling in the page."""

import base64
import io
import math
import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import jinja2
import yaml
from PIL import Image

from truespread import __version__
from truespread.core.files import PathLike, read_json, write_text
from truespread.diagnostics.tables import tables
from truespread.evaluation import changes
from truespread.evaluation.claims import tested_claims
from truespread.evaluation.judgement import MATERIAL, TOLERANCE, Trial
from truespread.evaluation.notices import notices
from truespread.evaluation.recommendation import condemned, holds, run_of, verdict
from truespread.scores.noise import binomial_interval
from truespread.store.lineage import Lineage
from truespread.store.software import versions_by_rule
from truespread.study.figures import percent, unit_label
from truespread.study.runs import Case

OF_CHANGES = ("scenarios", "change", "constraint")
PACKAGES = ("snakemake", "numpy", "xarray", "netCDF4", "numba", "scipy", "pandas", "matplotlib", "cartopy")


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
    pages.filters |= {
        "embedded": embedded,
        "number": number,
        "percent": percent,
        "verdict": verdict,
        "tone": tone,
        "run": run_of,
        "units": unit_label,
        "resolving": resolving,
        "chance": chance,
        "change_tone": changes.tone,
        **{words.__name__: words for words in (changes.answer, changes.constraint_words, changes.trust)},
    }
    by_lead = "lead" in found["summary"][0]
    page = pages.get_template("hindcasts.html" if by_lead else "report.html").render(
        contents,
        cases=[
            case | _results(Case(case["variable"], case["reference"]), case, found, folder)
            for case in contents["cases"]
        ],
        folder=folder,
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
    """At half its size and in 256 colours, so that the page can be mailed."""
    with Image.open(png) as image:
        small = image.convert("RGB").reduce(2).quantize(method=Image.Quantize.FASTOCTREE)
    small.save(stream := io.BytesIO(), "png")
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def tone(row: Mapping[str, Any]) -> str:
    """The colour of a verdict. One that is still open has none."""
    return "" if row["coverage"] is None else "good" if holds(row) else "bad" if condemned(row) else ""


def number(value: Any, form: str = "#.3g") -> str:
    if isinstance(value, float):
        form = ",.0f" if form.endswith("g") and abs(value) >= 1000 else form
        return format(value, form).rstrip(".").replace("-", "−") if math.isfinite(value) else "–"
    return "–" if value is None else f"{value:,}" if type(value) is int else str(value)


def resolving(width: float) -> str:
    """The format that gives a range of this width two digits."""
    return f".{max(1 - math.floor(math.log10(width)), 0)}f" if width > 0 else "#.3g"


def chance(probability: float) -> str:
    """Some dozens of starts cannot show that anything is certain."""
    return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else number(probability, ".0%")


def _results(case: Case, planned: Mapping[str, Any], found: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    rows = [row for row in found["summary"] if run_of(row).case == case]
    advice = next(each for each in found["advice"] if run_of(each).case == case)
    figures = folder / "figures" / case.folder
    captions = read_json(figures / "captions.json") if planned["featured"] else {}
    pictures = {name: (figures / f"{name}.png", caption) for name, caption in captions.items()}
    *by_lead, best = (row for row in rows if run_of(row) == run_of(advice))
    return {
        "rows": rows,
        "advice": advice,
        "best": best,
        "by_lead": by_lead,
        "contained": _contained(best, found) if best["coverage"] is not None and not by_lead else None,
        "figures": {name: picture for name, picture in pictures.items() if not name.startswith(OF_CHANGES)},
        "change_figures": {name: picture for name, picture in pictures.items() if name.startswith(OF_CHANGES)},
        "change": next(
            (each for each in found.get("changes", ()) if Case(each["variable"], each["reference"]) == case), None
        ),
        "tables": tables(read_json(folder / case.folder / "diagnostics.json")) if planned["diagnosed"] else {},
    }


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
