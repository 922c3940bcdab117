import numpy as np

from truespread.store.software import loaded_versions, versions_by_rule


def test_a_rule_whose_jobs_ran_on_different_versions_is_listed_under_each():
    old, new = {"Python": "3.11.0", "numpy": "2.3.2"}, {"Python": "3.11.0", "numpy": "2.4.0"}
    jobs = [("verify", new), ("regrid", new), ("regrid", old)]
    found = versions_by_rule({"rule": rule, "versions": versions} for rule, versions in jobs)
    assert found == [(["regrid"], old), (["regrid", "verify"], new)]


def test_the_versions_are_those_of_the_modules_in_use(monkeypatch):
    monkeypatch.setattr(np, "__version__", "0.1")
    assert loaded_versions()["numpy"] == "0.1"
