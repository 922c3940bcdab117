import os
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import truespread.plots.style  # noqa: F401
from tests.conftest import unavailable
from truespread.plots.fonts import with_every_script


def lacking_in(name):
    (figure := Figure()).suptitle(name)
    return with_every_script(figure.findobj(Text)), figure


@pytest.mark.filterwarnings("error")  # matplotlib warns of each letter that it cannot draw
@pytest.mark.parametrize("name", ["Łódź", "თბილისი", "Москва", "दिल्ली"])
def test_a_name_is_drawn_in_any_script_that_a_font_has(name):
    if name == "दिल्ली" and not list(Path("/usr/share/fonts").rglob("*Devanagari*")):
        unavailable("no font has Devanagari")
    lacking, figure = lacking_in(name)
    assert not lacking
    figure.savefig(os.devnull, format="pdf")


def test_letters_that_no_font_has_are_named():
    assert lacking_in("a\U00018b00")[0] == {"\U00018b00"}
