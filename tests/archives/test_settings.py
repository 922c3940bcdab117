import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from truespread.archives.settings import ESGF_INDEXES, Archives
from truespread.core.errors import UserError
from truespread.study.load import configured, load_study


def test_defaults():
    assert Archives.from_config(configured({})) == Archives(Path("downloads").absolute(), indexes=ESGF_INDEXES)


def test_text_from_the_command_line(tmp_path):
    endpoints = {"esgf": "http://127.0.0.1/esg-search/, http://127.0.0.1/bridge", "cds": "http://127.0.0.1/api/"}
    config = {"mirrors": str(tmp_path), "retries": "0", "backoff": "0.5", "offline": "Yes", "endpoints": endpoints}
    indexes = ("http://127.0.0.1/esg-search/search", "http://127.0.0.1/bridge")
    assert Archives.from_config(config | {"downloads": "~/cache"}) == Archives(
        Path.home() / "cache", (tmp_path,), indexes, "http://127.0.0.1/api", retries=0, backoff=0.5, offline=True
    )


def test_the_longest_whole_prefix_is_replaced():
    prefixes = {"https://a.test": "http://b.test/", "https://a.test/x": "http://c.test"}
    repointed = Archives.from_config({"endpoints": {"url": prefixes}}).repointed
    assert repointed("https://a.test/x/f.nc") == "http://c.test/f.nc"
    assert repointed("https://a.test/xy/f.nc") == "http://b.test/xy/f.nc"
    assert repointed("https://a.testing/f.nc") == "https://a.testing/f.nc"


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"endpoints": {"esfg": []}}, "Did you mean 'esgf'"),
        ({"endpoints": ["http://a.test"]}, "a mapping"),
        ({"endpoints": {"esgf": ["a.test"]}}, "starts with https"),
        ({"endpoints": {"url": {"https://a.test": None}}}, "endpoints.url"),
        ({"mirrors": ["no/such/folder"]}, "there is no folder"),
        ({"downloads": __file__}, "is a file"),
        ({"downloads": None}, "path of a folder"),
        ({"retries": -1}, "whole number"),
        ({"backoff": "nan"}, "seconds"),
        ({"offline": "perhaps"}, "true or false"),
    ],
)
def test_wrong_settings(config, message):
    with pytest.raises(UserError, match=message):
        Archives.from_config(config)


def study_with(source, folder):
    local = {"files": {"tas": "a.nc"}}
    content = {"variables": ["tas"], "learning": [1981, 1990], "validation": [1991, 2000]}
    content |= {"models": {"a": local, "b": local}, "references": {"obs": source}}
    (path := folder / "study.yaml").write_text(yaml.safe_dump(content))
    return load_study(configured({"study": str(path)}))


def test_facets_as_people_write_them(tmp_path):
    study = study_with(
        {"esgf": {"project": "cmip6", "experiment": "historical, ssp245", "member_id": "r1i1p1f1"}}, tmp_path
    )
    facets = study.references["obs"].entry["esgf"]
    assert (facets["project"], facets["experiment"]) == ("CMIP6", ["historical", "ssp245"])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"esgf": {"project": "CMIP5", "ensemble": "r1i1p1"}}, "the experiment once"),
        ({"esgf": {"project": "CMIP5", "experiment": "rcp45"}}, "the member once"),
        ({"esgf": {"project": "CMIP5", "experiment": "rcp*", "ensemble": "r1i1p1"}}, "without wildcards"),
        ({"esgf": {"project": "CMIP5", "experiment": "a", "ensemble": "r1i1p1", "cmor_table": "day"}}, "monthly"),
        ({"url": {"tas": "ftp://a.test/air.nc"}}, "starts with https"),
        ({"url": {"tas": [{"address": ["https://me:secret@a.test/air.nc"]}]}}, "netrc"),
        ({"url": {"tas": {"address": "https://a.test/air.nc", "sha256": "abc"}}}, "64 hexadecimal"),
        ({"url": {"pr": "https://a.test/prate.nc"}}, "no reference has tas"),
        ({"url": None}, "an address for each variable"),
        ({"cds": {"dataset": "era5"}}, "variables"),
        ({"cds": {"dataset": "../era5", "variables": {"tas": {"param": "167"}}}}, "data set's page"),
        ({"cds": {"dataset": "era5", "variables": {"tas": {"year": ["1981"]}}}}, "follow from the study's periods"),
    ],
)
def test_wrong_sources(source, message, tmp_path):
    with pytest.raises(UserError, match=message):
        study_with(source, tmp_path)


def test_the_cmip6_template_is_a_valid_study():
    study = load_study(configured({"study": "cmip6"}))
    assert study.span.ends == ["1981", "2099"]
    assert all(source.entry["esgf"]["experiment_id"] == ["historical", "ssp245"] for source in study.models.values())


def test_planning_a_run_loads_no_client():
    code = "import sys, truespread.archives.cds; print(sorted({'requests', 'cdsapi'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
