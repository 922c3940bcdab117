"""Each environment is sufficient for its rules: `make test-envs`."""

import json

import pytest

from tests.archives.rehearsal import rehearsal
from tests.cluster.environments import rules
from tests.cluster.workflow import study_in
from tests.hindcast import files
from tests.projection import worlds
from tests.slow.cluster.conda import deployed, packages_of, prefixes
from truespread.methods import METHODS
from truespread.weights import WEIGHTINGS


@pytest.fixture(scope="module")
def root(environments, tmp_path_factory):
    """The environments are built first, as a rehearsal lets nothing reach another machine."""
    return tmp_path_factory.mktemp("envs")


@pytest.fixture(scope="module")
def grid(root):
    every = {"methods": list(METHODS), "weightings": ["avg"], "figures": "all", "diagnostics": True}
    study = study_in(root / "grid", **every, prediction=[1991, 1992], perfect_model=True)
    deployed(root / "grid", study)
    return root / "grid"


@pytest.fixture(scope="module")
def tiles(root):
    study = study_in(root / "tiles", variables=["pr"], weightings=list(WEIGHTINGS), methods=["rmse"], tiles=2)
    deployed(root / "tiles", study)
    return root / "tiles"


@pytest.fixture(scope="module")
def table(root):
    sliding = ["variables=x_full", "methods=emos", "window=60"]
    deployed(root / "table", "lorenz", "--config", *sliding)
    return root / "table"


@pytest.fixture(scope="module")
def archives(root):
    """A model from ESGF, and a reference each from a URL and from the CDS."""
    folder = root / "archives"
    with rehearsal(folder, shrink=24) as stage:
        (folder / "endpoints.json").write_text(json.dumps(stage["config"]))
        sources = ["reference/ncep", "reference/era_interim_2.5", "model/MIROC5"]
        listings = [f"results/paper/inputs/{source}/tas.json" for source in sources]
        deployed(folder, "paper", *listings, "--configfile=endpoints.json", env=stage["env"])
    return folder


@pytest.fixture(scope="module")
def hindcasts(root):
    forecast, observed = files.world()
    deployed(root / "hindcasts", files.study(root / "hindcasts", {"A": forecast}, observed, tiles=2))
    return root / "hindcasts"


@pytest.fixture(scope="module")
def scenarios(root):
    deployed(root / "scenarios", worlds.study(root / "scenarios"))
    return root / "scenarios"


def test_every_rule_runs_in_its_environment(environments, grid, tiles, table, archives, hindcasts, scenarios):
    ran = set().union(*map(prefixes, (grid, tiles, table, archives, hindcasts, scenarios)))
    every = rules() | {"merge_ensemble": rules()["correct"]}
    assert ran == {(name, environments[rule.environment]) for name, rule in every.items() if rule.script}


def test_a_package_that_is_taken_out_is_missed_though_snakemake_has_it(environments, grid):
    package = packages_of(environments["figures"]) / "cartopy"
    hidden = package.rename(package.with_name("hidden"))
    try:
        assert "No module named 'cartopy'" in deployed(grid, "study.yaml", "--forcerun=figure", code=1)
    finally:
        hidden.rename(package)
