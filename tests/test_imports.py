"""Imports point one way."""

import ast
from graphlib import TopologicalSorter

from truespread.core.layout import PACKAGE, ROOT
from truespread.planning.fingerprint import reached


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path}: a relative import would escape the fingerprints"
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_the_parts_of_the_library_form_no_cycle():
    uses = {}
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        used = {name.split(".")[1] for name in imports(path) if name.startswith("truespread.")}
        uses.setdefault(part, set()).update(used - {part})
    order = list(TopologicalSorter(uses).static_order())
    assert order.index("methods") < order.index("stages") < order.index("cli")


def test_the_library_knows_nothing_of_snakemake():
    assert not [path for path in PACKAGE.rglob("*.py") if any(name.startswith("snakemake") for name in imports(path))]


def test_only_the_jobs_that_draw_depend_on_the_plots():
    scripts = (ROOT / "scripts").glob("*.py")
    drawing = {script.stem for script in scripts if any("plots" in path.parts for path in reached(script))}
    assert drawing == {"figure", "case_figures"}
