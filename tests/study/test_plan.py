import json

import pytest

from tests.running import small_study
from truespread.core.errors import UserError
from truespread.core.layout import STUDIES
from truespread.planning.catalogue import CATALOGUE
from truespread.planning.check import inspected
from truespread.planning.folder import drop_dead_listings, leftovers
from truespread.planning.plan import Plan


def plan_of(study, **overrides):
    return Plan({"study": str(study), **overrides})


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return small_study(tmp_path_factory.mktemp("plan"))


@pytest.mark.parametrize("name", [path.stem for path in sorted(STUDIES.glob("*.yaml"))])
def test_every_bundled_study_has_runs_and_figures(name):
    plan = plan_of(name)
    assert plan.runs and ("fig3" in plan.figures) != bool(plan.study["leads"])


def test_the_paper_plans_only_the_combinations_that_a_figure_needs():
    plan = plan_of("paper")
    assert list(plan.figures) == list(CATALOGUE) and len(CATALOGUE) == 21
    assert [case.folder for case in plan.cases] == [
        "tas/ncep",
        "tas/era_interim_2.5",
        "tas/era_interim_0.75",
        "uas/ncep",
        "pr/ncep",
    ]
    assert len(plan.requests) == 5 + 8 + 7 + 8
    assert plan.extent(plan.cases[2]).cells == 115_680


def test_without_the_data_store_the_paper_lacks_two_figures():
    plan = plan_of("paper", use_references="ncep")
    assert set(CATALOGUE) - set(plan.figures) == {"figS15", "figS16"}
    assert {request.kind for request in plan.requests} == {"esgf", "url"}


def test_observations_are_not_requested_for_the_years_that_are_predicted():
    assert {request.role: request.period.last for request in plan_of("cmip6").requests} == {
        "reference": "2020",
        "model": "2099",
    }


def test_a_method_without_weights_runs_once(small):
    runs = plan_of(small, weightings=["avg", "ega"], methods=["bma", "rmse"]).runs
    assert [run.label for run in runs] == ["bma", "avg / rmse", "ega / rmse"]


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"validation": [1984, 1988]}, "overlap"),
        ({"validation": [1988, 1985]}, "ends before it starts"),
        ({"validation": ["1985-01-10", 1988]}, "cuts through a month"),
        ({"learning": [1, 9000], "validation": [9001, 9002]}, "longer than 60,000 months"),
        ({"methods": ["asymetric"]}, "Did you mean 'asymmetric'"),
        ({"variables": ["pr"]}, "no reference has pr"),
        ({"learning": [1985, 1988], "validation": [1981, 1984], "perfect_model": True}, "what follows the learning"),
        ({"lag": "2 days"}, "lag has no effect"),
        ({"figures": ["fig4"]}, "unknown figure 'fig4'"),
        ({"figures": ["figS15"]}, "figS15 needs 2 references"),
        ({"figures": ["figS1"], "aggregate": "area"}, "figS1 needs a grid"),
        ({"confidense": 0.8}, "Did you mean 'confidence'"),
        ({"results": "a{b}"}, "curly brackets"),
    ],
)
def test_settings_that_do_not_fit_are_refused(small, overrides, cause):
    with pytest.raises(UserError, match=cause):
        _ = plan_of(small, **overrides).figures


def test_one_member_is_refused(small):
    [error] = inspected(plan_of(small, skip_models=["A", "B"])).errors
    assert "fewer than two members" in error.cause


def test_a_listing_of_files_that_are_gone_is_dropped(tmp_path):
    (folder := tmp_path / "inputs/model/A").mkdir(parents=True)
    (folder / "tas.json").write_text(f'[{{"path": "{tmp_path}"}}]')
    (folder / "pr.json").write_text(f'[{{"path": "{tmp_path}/gone.nc"}}]')
    drop_dead_listings(tmp_path)
    assert [path.name for path in folder.iterdir()] == ["tas.json"]


def test_results_that_the_study_no_longer_asks_for_are_named(tmp_path):
    for name in ("summary.csv", "report.html"):
        (tmp_path / name).touch()
    assert leftovers(tmp_path, [tmp_path / "summary.csv"]) == [tmp_path / "report.html"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_that_differs_from_the_manifest_is_named(small, tmp_path, encoding):
    plan = plan_of(small)
    source = plan.study.models["A"]
    [record] = plan.origins.of(source, "tas").provenance({}, []).sources

    def pinned():
        (tmp_path / "manifest.json").write_text(json.dumps({"sources": [record]}), encoding=encoding)
        return plan_of(small, manifest=tmp_path / "manifest.json").origins.of(source, "tas").provenance({}, [])

    assert pinned().sources == [record]
    record["files"][0]["sha256"] = "0" * 64
    with pytest.raises(UserError, match=f"not as in the manifest: {record['files'][0]['name']}"):
        pinned()
