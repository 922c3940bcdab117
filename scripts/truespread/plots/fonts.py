"""Fonts: a small one, as DejaVu Sans itself takes a quarter of a PDF's time, and others for other scripts."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from uuid import uuid4

import matplotlib as mpl
from matplotlib.font_manager import FontEntry, FontProperties, findfont, findSystemFonts, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_FULL, _ABRIDGED = "DejaVu Sans", "DejaVu Sans Abridged"
UNDRAWN = "No installed font has the letters {letters}. Install one, such as Noto Sans, and delete the figures."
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


def with_every_script(texts: Sequence[Text]) -> set[str]:
    """Gives the texts the installed fonts that their letters need. Returns the letters that no font has."""
    lacking = _lacking(
        {letter for text in texts for letter in text.get_text()}, Path(findfont(FontProperties(family=_FULL)))
    )
    unusual = [text for text in texts if not lacking.isdisjoint(text.get_text())]
    families: list[str] = []
    for path in sorted(findSystemFonts(), key=_preference) if lacking else ():
        with suppress(RuntimeError, OSError, NotImplementedError):  # a font that cannot be read, or scaled
            if (left := _lacking(lacking, Path(path))) != lacking:
                fontManager.addfont(path)
                families, lacking = [*families, FT2Font(path).family_name], left
        if not lacking:
            break
    for text in unusual:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    return lacking


def _lacking(letters: set[str], font: Path) -> set[str]:
    if not (unusual := {letter for letter in letters if letter not in _SIGNS and letter.isprintable()}):
        return unusual
    has = FT2Font(str(font)).get_char_index
    return {letter for letter in unusual if not has(ord(letter))}


def _preference(path: str) -> tuple[bool, bool, str]:
    """Regular sans-serif ones first."""
    name = Path(path).name.lower()
    return (
        "sans" not in name,
        any(word in name for word in ("bold", "italic", "oblique", "light", "mono", "emoji")),
        name,
    )
