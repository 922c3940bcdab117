from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from tests.scores.samples import synthetic
from tests.scores.studies import diagnosed, study
from truespread.diagnostics import headlines
from truespread.plots.diagnostics import DIAGNOSTIC_FIGURES

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
each_figure = pytest.mark.parametrize("key", DIAGNOSTIC_FIGURES)


@pytest.fixture(scope="module")
def crowded():
    """35 members and 13 entries, with long names that mathtext could not parse."""
    forecast, observed = synthetic(35, time=96, site=10)
    forecast["model"] = [f"A-long-model-name-r{i}i1p1f1-$\\x$" for i in range(35)]
    raw, method, _ = diagnosed(forecast, observed, 60).values()
    return {"raw ensemble": raw} | {f"a method with a long name, $\\x$ weights {i}": method for i in range(12)}


def drawn_texts(figure, monkeypatch):
    """The words on the page, each with its box."""
    renderer, found, draw = FigureCanvasAgg(figure).get_renderer(), {}, Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            found[text] = text.get_window_extent(renderer)

    monkeypatch.setattr(Text, "draw", noting)
    figure.draw(renderer)
    return [(text.get_text(), box) for text, box in found.items()]


@each_figure
def test_in_a_crowded_figure_no_text_overlaps_or_leaves_the_page(crowded, key, monkeypatch):
    figure = DIAGNOSTIC_FIGURES[key](crowded, "mm day-1").figure
    figure.suptitle("The title that a figure gets as it is saved")
    texts = drawn_texts(figure, monkeypatch)
    assert getattr(headlines, key)(crowded) in dict(texts)
    assert [words for words, box in texts if not all(figure.bbox.contains(*corner) for corner in box.corners())] == []
    assert [
        (a, b) for (a, one), (b, other) in combinations(texts, 2) if one.padded(-1).overlaps(other.padded(-1))
    ] == []


@each_figure
@pytest.mark.parametrize("name", ["ten years", "desert", "no observations"])
def test_awkward_studies_are_drawn(key, name, monkeypatch):
    texts = drawn_texts(DIAGNOSTIC_FIGURES[key](study(name), "K").figure, monkeypatch)
    assert any("climatology" in words for words, _ in texts)
    assert not any("nan" in words or "None" in words for words, _ in texts)


def test_the_numbers_are_those_that_are_drawn():
    results = study("one date")
    drawing = DIAGNOSTIC_FIGURES["ranks"](results, "K")
    frequency = results["raw ensemble"]["ranks"]["frequency"]
    heights = [path.vertices[:, 1].max() for path in drawing.figure.axes[0].collections[0].get_paths()]
    np.testing.assert_allclose(heights, np.multiply(frequency, 9))
    assert drawing.numbers.query("forecast == 'raw ensemble'")["frequency"].tolist() == frequency

    drawing = DIAGNOSTIC_FIGURES["spread_skill"](results, "K")
    classes = results["gaussian"]["spread_bins"]
    np.testing.assert_array_equal(drawing.figure.axes[1].lines[1].get_data(), [classes["spread"], classes["rmse"]])


def test_without_events_the_figure_says_so():
    drawing = DIAGNOSTIC_FIGURES["event_reliability"]({"raw ensemble": {"events": {}}}, "K")
    assert drawing.figure.texts[0].get_text() == "The study names no events."
    assert drawing.numbers.empty
