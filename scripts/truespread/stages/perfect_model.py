"""Run the perfect-model test of one method, on an even sample of the cells."""

import warnings
from typing import Any

from truespread.chain import Recipe
from truespread.correction import corrected
from truespread.errors import UserError
from truespread.files import PathLike, write_json
from truespread.perfect_model import area_sums, by_year, with_member_as_truth
from truespread.progress import progress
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
    members = corrected(data["forecast"], -data["offset"]) if recipe.corrected else data["forecast"]
    if members.sizes["model"] < 3:
        raise UserError("perfect_model", "it needs three members or more", "Add members, or remove the setting.")
    later = data["time"].values >= recipe.learning.stop
    with warnings.catch_warnings(action="ignore"):  # the real calibration reports its own
        sums = [
            area_sums({name: values[later] for name, values in scores.items()}, area)
            for truth in progress(members["model"].values.tolist(), output)
            for scores in [with_member_as_truth(members, truth, method, recipe, confidence)]
        ]
    years = data["time"].dt.year.values[later]
    write_json(output, [{"lead_years": row["year"] - int(years[0]) + 1, **row} for row in by_year(sums, years)])
