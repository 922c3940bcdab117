"""Each environment is sufficient for its rules: `make test-envs`. conda itself is a stand-in, see conda.py."""

import json
from pathlib import Path

import pytest

from tests.archives.rehearsal import rehearsal
from tests.cluster.environments import ROOT, requirements, rules
from tests.cluster.workflow import SMALL, run, study_in
from tests.slow.cluster import conda
from truespread.methods import METHODS
from truespread.weights import WEIGHTINGS


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return tmp_path_factory.mktemp("envs")


@pytest.fixture(scope="module")
def deployed(root):
    """Runs a study in the environments."""
    found = conda.install(root / "conda")
    options = ["--software-deployment-method=conda", f"--conda-prefix={root / 'built'}", "--keep-going"]
    # This study names all four. They are built now, as a rehearsal lets nothing reach another machine.
    fetched = {"fetched": {"url": {"tas": "http://127.0.0.1/tas.nc"}}}
    study = study_in(root / "build", models=SMALL["models"] | fetched, figures="all")
    run(root / "build", study, *options, "--conda-create-envs-only", env=found)
    return lambda folder, *words, env=None, code=0: run(folder, *words, *options, env=found | (env or {}), code=code)


@pytest.fixture(scope="module")
def grid(root, deployed):
    every = {"methods": list(METHODS), "weightings": ["avg"], "figures": "all", "diagnostics": True}
    study = study_in(root / "grid", **every, prediction=[1991, 1992], perfect_model=True)
    deployed(root / "grid", study)
    return root / "grid"


@pytest.fixture(scope="module")
def tiles(root, deployed):
    study = study_in(root / "tiles", variables=["pr"], weightings=list(WEIGHTINGS), methods=["rmse"], tiles=2)
    deployed(root / "tiles", study)
    return root / "tiles"


@pytest.fixture(scope="module")
def table(root, deployed):
    sliding = ["variables=x_full", "methods=emos", "window=60"]
    deployed(root / "table", "lorenz", "--config", *sliding)
    return root / "table"


@pytest.fixture(scope="module")
def archives(root, deployed):
    """A model from ESGF, and a reference each from a URL and from the CDS."""
    folder = root / "archives"
    with rehearsal(folder, shrink=24) as stage:
        (folder / "endpoints.json").write_text(json.dumps(stage["config"]))
        sources = ["reference/ncep", "reference/era_interim_2.5", "model/MIROC5"]
        listings = [f"results/paper/inputs/{source}/tas.json" for source in sources]
        deployed(folder, "paper", *listings, "--configfile=endpoints.json", env=stage["env"])
    return folder


def environments(root):
    """Snakemake keeps a copy of each file beside the environment that it was built from."""
    names = {path.read_text(): path.stem for path in (ROOT / "envs").glob("*.yaml")}
    return {names[copy.read_text()]: copy.with_suffix("") for copy in (root / "built").glob("*.yaml")}


def test_every_rule_runs_in_its_environment_alone(root, grid, tiles, table, archives):
    marks = [
        (folder, mark)
        for folder in (grid, tiles, table, archives)
        for mark in folder.glob("results/*/logs/**/*.prefix")
    ]
    ran = {(mark.relative_to(folder).parts[3], Path(mark.read_text())) for folder, mark in marks}
    built = environments(root)
    assert ran == {(rule, built[environment]) for rule, (environment, script, _) in rules().items() if script}
    print(f"{len(marks)} jobs of {len(ran)} rules")


@pytest.mark.parametrize(
    ("name", "package", "rule"), [("figures", "jinja2", "report"), ("compute", "scipy", "diagnose")]
)
def test_a_package_that_is_taken_out_is_missed_though_snakemake_has_it(root, deployed, grid, name, package, rule):
    environment = environments(root)[name]
    conda.pip(environment, "uninstall", "--yes", package)
    try:
        printed = deployed(grid, "study.yaml", f"--forcerun={rule}", code=1)
    finally:
        conda.pip(environment, "install", f"{package}=={requirements(ROOT / 'envs' / f'{name}.yaml')[package]}")
    assert f"No module named '{package}'" in printed
