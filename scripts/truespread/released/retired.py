"""Names of release 1.0 that truespread itself has no use for."""

import math
import secrets
from pathlib import Path

from truespread.core.errors import UserError
from truespread.core.files import write_text
from truespread.core.space import Space
from truespread.stages.source_files import Origin
from truespread.store import blocks
from truespread.store.blocks import Block

CANDIDATES = 200
CASES = ["forecast", "observed", "verified"]
RECORDS = Path(".snakemake")


def records_id() -> str:
    """A name for Snakemake's records in the working directory, which lasts as long as they do."""
    path = RECORDS / "truespread-id"
    if not path.exists():
        write_text(path, secrets.token_hex(8))
    return path.read_text()


def sample(space: Space, depth: int, values: int | None = None) -> Block:
    """Evenly spaced cells with about `values` values, or all if they have no more. Blocks play no part in it."""
    excess = math.prod(space.shape) * depth / (values or blocks.SAMPLE_VALUES)
    long_sides = sum(size > 1 for size in space.shape) or 1
    step = max(math.ceil(excess ** (1 / long_sides)), 1)
    return {dim: slice(min(step, size) // 2, size, step) for dim, size in zip(space.dims, space.shape, strict=True)}


def require_same_units(origin: Origin, found: str, wanted: str) -> None:
    """Refuses a field that is not in the units of its reference."""
    if found != wanted:
        cause = f"{origin.variable} is in {found!r}, but the reference's is in {wanted!r}"
        raise UserError(origin.where, cause, "Convert the files or, if only the spelling differs, set `units`.")
