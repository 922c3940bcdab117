"""Learn one weighting."""

from typing import Any

from truespread.chain import CASES, Recipe, learn_weights
from truespread.files import PathLike
from truespread.progress import progress
from truespread.store.blocks import WHOLE, Tile, blocks, sample
from truespread.store.reader import Reader
from truespread.store.writer import writing
from truespread.weights import WEIGHTINGS


def write_weights(ensemble: PathLike, settings: dict[str, Any], output: PathLike, tile: Tile = WHOLE) -> None:
    recipe = Recipe.of(settings)
    with Reader(ensemble) as data:
        provenance = data.provenance.with_settings(recipe=settings)
        with writing(output, WEIGHTINGS[recipe.weighting], data.space, provenance) as out:
            pieces = [sample(data.space, data.depth)] if recipe.pool else blocks(data.space, data.depth, tile)
            for block in progress(pieces, output):
                out.write(learn_weights(data.read(block, CASES), recipe), block)
