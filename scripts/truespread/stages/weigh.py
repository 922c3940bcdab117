"""Learn one weighting."""

from typing import Any

from truespread.chain import Recipe, learn_weights
from truespread.core.console import progress
from truespread.core.files import PathLike
from truespread.store.blocks import WHOLE, Block, Tile
from truespread.store.calibration import OF_FOLDS
from truespread.store.ensemble import EnsembleFile
from truespread.store.sampling import pooling_sample
from truespread.store.writer import writing
from truespread.weights import WEIGHTINGS


def write_weights(ensemble: PathLike, settings: dict[str, Any], output: PathLike, tile: Tile = WHOLE) -> None:
    with EnsembleFile(ensemble) as file:
        recipe = Recipe.of(settings := file.provenance.completed(settings))
        provenance = file.provenance.with_settings(recipe=settings)
        with writing(output, WEIGHTINGS[recipe.weighting], file.space, provenance, bits=None) as out:
            pieces: list[Block] = [{}] if recipe.pool else file.blocks(recipe, tile)
            for block in progress(pieces, output):
                cells = block or pooling_sample(file, recipe.learning, recipe.horizon, sliding=bool(recipe.window))
                data = file.learning_data(cells, recipe)
                weights = learn_weights(data, recipe)
                if recipe.test:
                    weights[f"{OF_FOLDS}weight"] = learn_weights(data, recipe, recipe.test)["weight"]
                out.write(weights, block)
