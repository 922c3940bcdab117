import pytest

from truespread.inputs.tables.ensemble import read_table
from truespread.inputs.tables.series import open_series
from truespread.variables import variable_named


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.fixture
def table(tmp_path):
    """Reads a text as a table with the columns date, obs, a and b, and station if the text has that word."""

    def read(content, variable="x", **settings):
        defaults = {"time": "date", "observed": "obs", "members": ["a", "b"]}
        if isinstance(content, bytes) or "station" in content.lower():
            defaults["site"] = "station"
        return read_table(saved(tmp_path / "t.csv", content), defaults | settings, variable_named(variable))

    return read


@pytest.fixture
def series(tmp_path):
    """Opens some texts as the files of one reference."""

    def read(*contents, variable="tas", units="degC", **options):
        paths = [saved(tmp_path / f"{number}.csv", content) for number, content in enumerate(contents, 1)]
        return open_series(paths, variable_named(variable), owner="reference obs", units=units, **options)

    return read
