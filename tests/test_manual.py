import re
import shlex
import shutil

import pytest
import yaml

from tests.browser import opened
from tests.manual import examples
from tests.running import BIN, command, truespread
from truespread.cli import parser
from truespread.core.layout import ROOT
from truespread.study.keys import keys_under
from truespread.study.ready import spelt_out
from truespread.study.schema import faults, study_schema, typed

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
SOURCE = study_schema()["properties"]["ensemble"]
DESCRIBED = {
    "": study_schema(),
    "models": SOURCE,
    "models.esgf": SOURCE["properties"]["esgf"],
    "table": study_schema()["properties"]["table"],
    "drawing": study_schema()["properties"]["drawing"],
}


def test_the_librarys_example_runs():
    names = {}
    exec(examples("docs/library.md")[0][1], names)
    assert (names["lower"] < names["upper"]).all()


@pytest.mark.parametrize("path", DESCRIBED)
def test_every_key_is_described_and_has_its_place_in_the_manual(path):
    assert [key.name for key in keys_under(path)] == list(DESCRIBED[path]["properties"])
    assert sum(f"```sh\n{f'truespread keys {path}'.strip()}\n```" in page.read_text() for page in PAGES) == 1


def test_the_keys_are_printed_with_their_defaults_and_without_markup(tmp_path):
    printed = truespread(tmp_path, "keys")
    assert "\nconfidence (default: 0.9)\n" in printed and "](" not in printed
    assert "Did you mean 'drawing'" in truespread(tmp_path, "keys", "drawings", succeeds=False)


@each_page
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_command_is_one_that_truespread_takes():
    blocks = (code for page in PAGES for language, code in examples(page) if language == "sh")
    lines = [line for code in blocks for line in code.splitlines() if line.startswith("truespread ")]
    assert len(lines) > 15
    for line in lines:
        arguments, others = parser().parse_known_args(shlex.split(line, comments=True)[1:])
        assert arguments.command == "run" or not others, line


def test_every_example_of_a_study_fits_the_schema(tmp_path):
    blocks = [code for page in PAGES for code in re.findall(r"^```yaml\n(.*?)^```", page.read_text(), re.M | re.S)]
    # A block may show several ways to write one key, so each key is taken alone.
    parts = [yaml.safe_load(part) for code in blocks for part in re.split(r"^(?=\w+:)", code, flags=re.M)[1:]]
    parts = [part for part in parts if set(part) <= set(study_schema()["properties"])]
    assert len(parts) > 40
    for part in parts:
        (path := tmp_path / "study.yaml").write_text(yaml.safe_dump(study := {"variables": ["tas"]} | part))
        if "references" in part:
            study["references"] = spelt_out(part["references"], path)
        assert [str(fault) for fault in faults(typed(study, study_schema()), path)] == []


@pytest.mark.long
def test_the_site_has_the_keys_and_the_api_finds_them_and_fails_on_a_broken_link(tmp_path):
    docs = shutil.copytree(ROOT / "docs", tmp_path / "docs")
    build = [BIN / "sphinx-build", "--quiet", "--fail-on-warning", docs, site := tmp_path / "site"]
    command(tmp_path, *build)
    assert "Whether one fit serves all places" in (site / "api.html").read_text()
    with opened(site / "index.html") as page:
        page.fill("input[name=q]", "lead_shift")
        page.keyboard.press("Enter")
        page.click("#search-results a[href^='study.html']")
        assert "Moves the dates of the leads" in page.inner_text("tr:has-text('lead_shift')")
    with (docs / "paper.md").open("a") as stream:
        stream.write("\n[gone](study.md#no-such-heading)\n")
    assert "no-such-heading" in command(tmp_path, *build, succeeds=False)
