"""The manual's site, for Sphinx. A block that says `truespread keys …` becomes the table of those keys."""

import re

from sphinx.application import Sphinx

from truespread import __version__
from truespread.study.keys import keys_under

project = html_title = "truespread"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3
default_role = "literal"  # of the docstrings' backticks
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"

html_theme = "furo"
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]
html_show_copyright = html_copy_source = False

KEYS = re.compile(r"^```sh\ntruespread keys ?(\S*)\n```$", re.MULTILINE)


def table_of_keys(path: str) -> str:
    rows = (
        f"| `{name}` | {meaning}{f' Default: `{default}`.' if default else ''} |"
        for name, default, meaning in keys_under(path)
    )
    return "\n".join(["| Key | Meaning |", "|---|---|", *rows])


def with_keys(_app: Sphinx, _page: str, source: list[str]) -> None:
    source[0] = KEYS.sub(lambda found: table_of_keys(found[1]), source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", with_keys)
