"""A small study through all four environments under a real conda: `make test-conda`."""

import pytest

from tests.archives.servers.files import FileServer
from tests.cluster.environments import rules
from tests.cluster.standin import NO_HOME
from tests.cluster.workflow import SMALL, assert_same_numbers, run, study_in
from tests.slow.cluster import conda
from truespread.core.periods import Period
from truespread.synthetic.cmip import write_model


@pytest.fixture
def settings(tmp_path):
    """One model is downloaded. Each job costs a start of conda, so there are few, but one has a compiled kernel."""
    files = write_model(tmp_path / "served", "fetched", "tas", Period("1981", "1990"), grid=(8, 16))
    with FileServer() as server:
        fetched = {"url": {"tas": [server.put(f"/{path.name}", path) for path in files]}}
        models = {name: SMALL["models"][name] for name in list(SMALL["models"])[:2]} | {"fetched": fetched}
        yield {"models": models, "weightings": ["ega"], "methods": ["rmse"], "figures": ["fig2"]}


def test_a_study_gives_the_numbers_of_a_plain_run_even_without_a_home_folder(environments, settings, tmp_path):
    plain, inside = tmp_path / "plain", tmp_path / "in conda"
    run(plain, study_in(plain, **settings))
    printed = conda.deployed(inside, study_in(inside, **settings), env={"HOME": NO_HOME})

    ran = conda.prefixes(inside)
    assert ran == {(rule, environments[rules()[rule].environment]) for rule, _ in ran}
    assert {prefix for _, prefix in ran} == set(environments.values())
    assert_same_numbers(inside, plain, within=1e-5)  # the versions differ, and tables are rounded
    assert NO_HOME not in printed
