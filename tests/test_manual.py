import re

import pytest

from tests.manual import examples
from truespread.core.layout import ROOT
from truespread.study.schema import study_schema

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_librarys_example_runs():
    names = {}
    exec(examples("docs/library.md")[0][1], names)
    assert (names["lower"] < names["upper"]).all()


def test_every_key_of_a_study_is_documented():
    page, schema = (ROOT / "docs/study.md").read_text(), study_schema()
    keys = [*schema["properties"], *schema["properties"]["ensemble"]["properties"]]
    assert [key for key in keys if f"`{key}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
