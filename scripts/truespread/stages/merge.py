"""Join the tiles of a file. Each has the whole space, but holds only its own rows."""

from collections.abc import Sequence
from contextlib import ExitStack

from truespread.core.files import PathLike
from truespread.store.blocks import Tile, blocks
from truespread.store.coordinates import OF_SPACE
from truespread.store.provenance import Provenance
from truespread.store.reader import Reader
from truespread.store.writer import writing


def write_merged(tiles: Sequence[PathLike], output: PathLike) -> None:
    with ExitStack() as stack:
        parts = [stack.enter_context(Reader(path)) for path in tiles]
        space, provenance = parts[0].space, Provenance.joined(part.provenance for part in parts)
        out = stack.enter_context(writing(output, parts[0].file.title, space, provenance))
        out.file.setncatts(parts[0].file.__dict__)
        for index, part in enumerate(parts):
            for dim in part.file.dimensions:
                if dim in part.file.variables and dim not in OF_SPACE:
                    out.coordinate(dim, part.coordinate(dim))
            for name in part.names:
                dims = part.dims(name)
                depth = max(part.file[name].size // space.area.size, 1)
                for block in blocks(space, depth, Tile(index, len(parts))) if space.dims[0] in dims else [{}]:
                    out.put(name, dims, part.values(name, block), part.attributes(name), block)
