from types import SimpleNamespace

import numpy as np
import pytest

from truespread.core.periods import Period
from truespread.core.variables import variable_named
from truespread.inputs.tables.ensemble import read_table
from truespread.inputs.tables.series import open_series
from truespread.stages.read_table import write_table
from truespread.stages.regrid import write_reference
from truespread.stages.source_files import Origin
from truespread.store.reader import Reader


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


@pytest.fixture(params=["table", "series"])
def staged(request, tmp_path):
    """Takes a text through the first stage of a run, as either kind of table, and reads back what that wrote.

    As a series its values are in `obs`. The result has the observations of each site, and the repairs.
    """

    def run(content, variable="x", **settings):
        files, span = [{"path": str(saved(tmp_path / "t.csv", content))}], Period("2004", "2004")
        if request.param == "table":
            columns = {"time": "date", "site": "station", "observed": "obs", "members": ["a", "b"], "units": "degC"}
            columns = {key: value for key, value in (columns | settings).items() if value is not None}
            origin = Origin("table", "table", variable, files)
            write_table(origin, columns, span, tmp_path / "obs.nc", tmp_path / "members.nc")
        else:
            origin = Origin("reference", "obs", variable, files, name_in_file="obs", units="degC")
            write_reference(origin, span, "bilinear", None, None, tmp_path / "obs.nc")
        with Reader(tmp_path / "obs.nc") as file:
            columns = zip(file.space.labels, file.values("observed").T, strict=True)
            sites = {label: values[np.isfinite(values)].tolist() for label, values in columns}
            return SimpleNamespace(sites=sites, repairs=[SimpleNamespace(**each) for each in file.provenance.repairs])

    return run
