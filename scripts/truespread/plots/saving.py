"""A drawing as PNG and PDF, with its numbers beside it."""

import json
from pathlib import Path

from matplotlib.figure import Figure

from truespread import __version__
from truespread.core.files import atomic
from truespread.plots.style import PALETTE, Drawing
from truespread.store.provenance import Provenance
from truespread.store.spreadsheet import write_csv


def save(drawing: Drawing, title: str, provenance: Provenance, png: Path) -> None:
    """The images carry the settings and the inputs' checksums, and no date."""
    figure = drawing.figure
    if provenance.synthetic:
        figure.suptitle(f"{title} (synthetic data)", color=PALETTE[1])
    else:
        figure.suptitle(title)
    _lay_out(figure)
    maker, record = (
        f"truespread {__version__}",
        json.dumps({"settings": provenance.settings, "sources": provenance.sources}),
    )
    with atomic(png) as partial:
        metadata = {"Title": figure.get_suptitle(), "Software": maker, "Description": record}
        figure.savefig(partial, format="png", metadata=metadata, pil_kwargs={"compress_level": 3})
    with atomic(png.with_suffix(".pdf")) as partial:
        described = {"Title": figure.get_suptitle(), "Creator": maker, "Subject": record, "CreationDate": None}
        figure.savefig(partial, format="pdf", metadata=described)
    write_csv(png.with_suffix(".csv"), drawing.numbers.assign(data=provenance.kind_of_data))


def _lay_out(figure: Figure) -> None:
    """Once, where saving would do it for each format, and draw twice to do so."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine("none")
        figure.set_layout_engine(None)
