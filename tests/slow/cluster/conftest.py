import pytest

from tests.slow.cluster import conda


@pytest.fixture(scope="session")
def environments(tmp_path_factory):
    conda.install()
    return conda.build(tmp_path_factory.mktemp("build"))
