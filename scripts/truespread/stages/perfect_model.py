"""Run the perfect-model test of one method, on an even sample of the cells."""

import warnings
from typing import Any

from truespread.chain import Recipe
from truespread.core.console import progress
from truespread.core.errors import UserError
from truespread.core.files import PathLike, write_json
from truespread.evaluation.perfect_model import area_sums, by_year, with_member_as_truth
from truespread.prepare.correction import corrected
from truespread.store.reader import Reader
from truespread.store.sampling import area_of, sample_of

VALUES = 4_000_000


def write_perfect_model(
    ensemble: PathLike, method: str, settings: dict[str, Any], confidence: float, output: PathLike
) -> None:
    """A record for each year after the learning period; the first has a lead of one year."""
    recipe = Recipe.of(settings)
    with Reader(ensemble) as file:
        block = sample_of(file, file.depth, ["learning"], VALUES)
        data, area = file.read(block, ["forecast", *["offset"] * recipe.corrected]), area_of(file.space, block)
        name = f"{file.settings['variable']} against {file.settings['reference']}"
    members = corrected(data["forecast"], -data["offset"]) if recipe.corrected else data["forecast"]
    if members.sizes["model"] < 3:
        raise UserError("perfect_model", "it needs three members or more", "Add members, or remove the setting.")
    later = data["time"].values >= recipe.learning.stop
    with warnings.catch_warnings(record=True) as caught:
        sums = [
            area_sums({score: values[later] for score, values in scores.items()}, area)
            for truth in progress(members["model"].values.tolist(), output)
            for scores in [with_member_as_truth(members, truth, method, recipe, confidence)]
        ]
    years = data["time"].dt.year.values[later]
    rows: list[dict[str, Any]] = [
        {"lead_years": row["year"] - int(years[0]) + 1, **row} for row in by_year(sums, years)
    ]
    if rows and caught:  # the truths' warnings are much alike
        rows[0]["warnings"] = [f"{name}, {method}, with a member as the truth: {caught[0].message}"]
    write_json(output, rows)
