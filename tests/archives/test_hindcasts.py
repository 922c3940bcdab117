"""Starts and members from ESGF."""

from dataclasses import replace

import pytest

from tests.archives.runs import expected, records
from tests.archives.samples import contents, manifest, model
from tests.archives.servers.esgf import Index
from tests.archives.servers.globus import Globus
from tests.archives.servers.stac import Stac
from tests.archives.test_mirrors import mirror
from truespread.archives.fetch import fetch, locate
from truespread.core.errors import UserError

MEMBERS = ["r1i1p1f1", "r2i1p1f1"]


def names(starts=(1960, 1961), members=MEMBERS, years=3, experiment="dcppA-hindcast"):
    """A file for each year from November, as EC-Earth3 has them."""
    return [
        f"tas_Amon_M_{experiment}_s{start}-{member}_gr_{year}11-{year + 1}10.nc"
        for member in members
        for start in starts
        for year in range(start, start + years)
    ]


def hindcasts(starts=("1960", "1961"), lead_months=24, **facets):
    usual = {"project": "CMIP6", "experiment_id": ["dcppA-hindcast", "dcppB-forecast"], "variant_label": MEMBERS}
    return model(name="M", starts=list(starts), lead_months=lead_months, **usual | facets)


@pytest.mark.parametrize("kind", [Index, lambda: Index(bridge=True), Globus, Stac])
def test_only_the_starts_members_and_leads_that_are_asked_for(kind, start, node, archives):
    index = start(kind())
    index.records = records(node, names(range(1959, 1963), [*MEMBERS, "r3i1p1f1", "r11i1p1f1"], years=5))
    assert contents(fetch(hindcasts(), replace(archives, indexes=(index.endpoint,)))) == expected(names())
    assert len(node.downloads) == 12 and len(index.calls) <= 2 * len(MEMBERS)  # at most one for each experiment


def test_all_leads_and_the_forecasts_that_follow_the_hindcasts(index, node, archives):
    held = names([1960], MEMBERS[:1], 11) + names([1961], MEMBERS[:1], 6, "dcppB-forecast")
    index.records = records(node, held)
    assert contents(fetch(hindcasts(lead_months=None), archives)) == expected(held)


def test_what_esgf_lacks_is_named_and_left_out(index, node, archives, capsys):
    held = names([1960, 1962], MEMBERS[:1]) + names([1962], MEMBERS[1:], years=2)
    index.records = records(node, held)
    assert contents(fetch(hindcasts(("1960", "1962")), archives)) == expected(held)
    said = "".join(capsys.readouterr())
    assert "r1i1p1f1 has no files for the starts 1961" in said and "r2i1p1f1 has no files for the starts 1960" in said


def test_each_start_has_its_own_latest_version(index, node, archives):
    index.records = records(node, names()) + records(node, names([1961], MEMBERS[:1]), "v20200101")
    found = {file["name"]: file["version"] for file in fetch(hindcasts(), archives)}
    assert [name for name in names() if found[name] == "v20200101"] == names([1961], MEMBERS[:1])


def test_cmip5_has_an_experiment_for_each_start(index, node, archives):
    held = [f"tas_Amon_CanCM4_decadal{year}_r1i1p1_{year + 1}01-{year + 10}12.nc" for year in range(1960, 1980, 5)]
    index.records = records(node, held)
    request = model(project="CMIP5", experiment="decadal", ensemble=["r1i1p1"], starts=["1961", "1970"])
    assert contents(fetch(request, archives)) == expected(held[1:3])


def test_a_full_cache_needs_no_index_and_a_further_start_is_added(index, node, archives):
    index.records = records(node, names(range(1960, 1963)))
    fetched, asked = fetch(hindcasts(), archives), len(index.calls)
    assert fetch(hindcasts(), archives) == fetch(hindcasts(), replace(archives, offline=True)) == fetched
    assert len(index.calls) == asked and all(file.cached for file in locate(hindcasts(), archives))
    assert len(fetch(hindcasts(("1960", "1962")), archives)) == len(node.downloads) == 18


def test_a_manifest_keeps_a_ragged_set_as_it_was(index, node, archives, tmp_path):
    index.records = records(node, names()[3:])
    pinned = manifest(fetch(hindcasts(), replace(archives, downloads=tmp_path / "earlier")))
    index.records = records(node, names(), "v20200101")
    assert manifest(fetch(hindcasts(), archives, pinned)) == pinned


def test_a_mirror_is_used_in_place(archives, tmp_path, lookups):
    for start in (1960, 1961):
        for member in MEMBERS:
            run = tmp_path / f"CMIP6/DCPP/INST/M/dcppA-hindcast/s{start}-{member}/Amon/tas/gr/v20120101"
            mirror(run, names([start], [member]))
    assert contents(fetch(hindcasts(), replace(archives, mirrors=(tmp_path / "CMIP6",)))) == expected(names())
    assert lookups == []


def test_silence_is_not_taken_for_missing_starts(start, dead, node, archives):
    partial = start(Stac())
    partial.records = records(node, names([1960]))
    for others, words in (((), "no ESGF index answered"), ((partial.endpoint,), "only STAC answered")):
        with pytest.raises(UserError, match=words):
            fetch(hindcasts(), replace(archives, indexes=(dead.url, *others)))


def test_a_model_without_any_start_is_named_with_the_way_on(index, archives):
    with pytest.raises(UserError, match=r"(?s)no files of M for the starts 1960 to 1961.*skip_models"):
        fetch(hindcasts(), archives)
    with pytest.raises(UserError, match="offline"):
        fetch(hindcasts(), replace(archives, offline=True))


def test_several_members_of_a_single_run(index, node, archives):
    held = [f"tas_Amon_M_historical_{member}_gn_195001-201412.nc" for member in (*MEMBERS, "r3i1p1f1")]
    index.records = records(node, held)
    request = model(name="M", project="CMIP6", experiment_id="historical", member_id=MEMBERS)
    assert contents(fetch(request, archives)) == expected(held[:2])
