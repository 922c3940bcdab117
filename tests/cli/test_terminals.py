"""The command on a terminal that cannot show every character."""

import os

import pytest

from tests.running import truespread, write_study


@pytest.mark.parametrize(("encoding", "name"), [("latin-1", "Zürich"), ("ascii", "Zurich")])
def test_check_shows_the_nearest_characters(tmp_path, encoding, name):
    (tmp_path / "t.csv").write_text("date,obs,Zürich,東\n2004,280,281,282\n2005,280,281,282\n", encoding="utf-8")
    table = {"file": "t.csv", "time": "date", "observed": "obs", "members": "*", "units": "K"}
    write_study(tmp_path / "s.yaml", variables=["tas"], table=table, learning=[2004, 2004], validation=[2005, 2005])
    text = truespread(tmp_path, "check", "s.yaml", env=os.environ | {"PYTHONIOENCODING": encoding}, encoding=encoding)
    assert "K -> degC" in text and f"{name}, \\u6771" in text and "No problem found" in text
