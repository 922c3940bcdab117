"""Learn one weighting."""

from typing import Any

from truespread.chain import CASES, Recipe, learn_weights
from truespread.core.console import progress
from truespread.core.files import PathLike
from truespread.store.blocks import WHOLE, Tile, blocks
from truespread.store.reader import Reader
from truespread.store.sampling import pooling_sample
from truespread.store.writer import writing
from truespread.weights import WEIGHTINGS


def write_weights(ensemble: PathLike, settings: dict[str, Any], output: PathLike, tile: Tile = WHOLE) -> None:
    recipe = Recipe.of(settings)
    with Reader(ensemble) as data:
        provenance = data.provenance.with_settings(recipe=settings)
        with writing(output, WEIGHTINGS[recipe.weighting], data.space, provenance) as out:
            if recipe.pool:
                sample = pooling_sample(data, recipe.learning, recipe.horizon, sliding=bool(recipe.window))
                out.write(learn_weights(data.read(sample, CASES), recipe), {})
                return
            for block in progress(blocks(data.space, data.depth, tile), output):
                out.write(learn_weights(data.read(block, CASES), recipe), block)
