"""A small font. To embed DejaVu Sans itself in a PDF takes a quarter of a figure's time."""

from dataclasses import replace
from pathlib import Path
from uuid import uuid4

import matplotlib as mpl
from matplotlib.font_manager import FontEntry, fontManager

_FULL, _ABRIDGED = "DejaVu Sans", "DejaVu Sans Abridged"
_SIGNS = "".join(map(chr, range(32, 256))) + "Δσ−–…≈≤≥⁻⁰⁴⁵⁶⁷⁸⁹"


def font_families() -> list[str]:
    """The user's own choice; or else a copy of DejaVu Sans with the common signs, and the whole font for all others."""
    if mpl.rcParams["font.family"] != ["sans-serif"] or mpl.rcParams["font.sans-serif"][0] != _FULL:
        return mpl.rcParams["font.family"]
    for style, name in {"normal": "DejaVuSans.ttf", "italic": "DejaVuSans-Oblique.ttf"}.items():
        file = Path(mpl.get_cachedir(), f"truespread-{mpl.__version__}-{len(_SIGNS)}-{name}")
        if not file.exists():
            _abridge(Path(mpl.get_data_path(), "fonts/ttf", name), own := file.with_suffix(f".{uuid4()}"))
            own.replace(file)  # other jobs may be making it too
        fontManager.ttflist.append(FontEntry(str(file), name=_ABRIDGED, style=style, size="scalable"))
    bold = [font for font in fontManager.ttflist if font.name == _FULL and font.weight == 700]
    fontManager.ttflist += [replace(font, name=_ABRIDGED) for font in bold]
    return [_ABRIDGED, _FULL]


def _abridge(source: Path, target: Path) -> None:
    from fontTools import subset

    cutter = subset.Subsetter(subset.Options(legacy_kern=True, hinting=False))
    cutter.options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    cutter.populate(text=_SIGNS)
    with subset.load_font(source, cutter.options) as font:
        cutter.subset(font)
        for record in font["name"].names:  # glyphs are told apart by their font's name and their number
            record.string = record.toUnicode() + "-Abridged" * (record.nameID == 6)
        font.save(target)
