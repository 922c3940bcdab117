"""Every sentence that judges is fed synthetic forecasts whose truth is known, and may be wrong one time in twenty."""

import numpy as np
import pytest
from xarray import DataArray, Dataset

from tests.verdicts.worlds import CASE, ENOUGH, FEW, World, share
from truespread.diagnostics import verdicts
from truespread.diagnostics.diagnose import diagnose
from truespread.distributions.normal import Normal
from truespread.evaluation.claims import tested_claims as claims_of
from truespread.evaluation.recommendation import advice
from truespread.study.runs import Case

RISK = 0.05
PAPER = [CASE.run(weighting, method) for weighting in ("avg", "ega") for method in ("gaussian", "rmse", "asymmetric")]
RIVALS = {CASE.run("avg", name): {"share": 0.3, "seed": seed} for seed, name in enumerate(("rmse", "emos"), 1)}


def trials(world, most=150):
    return min(most, 120_000 // (world.times * world.sites))


@pytest.mark.parametrize("world", FEW + ENOUGH, ids=str)
def test_an_exact_range_is_seldom_condemned(world):
    assert share("is too", world.verdicts(trials(world))) <= RISK


@pytest.mark.parametrize("world", FEW, ids=str)
def test_a_bad_range_is_condemned_or_left_open(world):
    found = world.verdicts(40, 0.7 if world.confidence != 0.66 else 0.4)
    assert all("is too" in verdict or "too few to tell" in verdict for verdict in found)
    assert not share("holds", found)


@pytest.mark.parametrize("world", ENOUGH, ids=str)
def test_a_bad_range_is_caught_with_enough_cases(world):
    found = world.verdicts(20, 0.7)
    assert share("is too narrow", found) >= 0.9 and not share("holds", found)


@pytest.mark.parametrize("world", [ENOUGH[-1], ENOUGH[-2], World(240, 10, together=0.2)], ids=str)
def test_an_exact_range_holds_and_a_wide_one_does_not_with_enough_cases(world):
    assert share("holds", world.verdicts(10)) >= 0.9
    assert share("is too wide", world.verdicts(10, 0.98)) == 1


def advised(world, count, forecasts, baseline):
    return [" ".join(advice(CASE, found)["reasons"]) for found in world.studies(count, forecasts, baseline)]


@pytest.mark.parametrize("world", [World(10, step="Y"), World(60, 5, together=0.8, lasting=0.7)], ids=str)
def test_equal_methods_are_seldom_told_apart_or_from_an_equal_climatology(world):
    texts = advised(world, 40, RIVALS, {"share": 0.3, "seed": 3})
    assert share("by no more than sampling noise", texts) >= 1 - RISK
    assert share("climatology, which is within sampling noise", texts) >= 1 - RISK


def test_a_narrow_range_does_not_win_for_want_of_a_miss():
    """Its true score is the worse one, but in a short record it often misses nothing."""
    texts = advised(World(10, step="Y"), 60, {PAPER[0]: {"scale": 0.9}, PAPER[1]: {"scale": 1.1}}, {})
    assert share("by no more than sampling noise", texts) >= 1 - RISK


def test_a_better_method_is_told_from_the_other_and_from_climatology():
    texts = advised(World(240, 5), 5, {PAPER[0]: {"scale": 2}, PAPER[1]: {}}, {"scale": 2})
    assert share("Use RMSE-corrected (equal weights)", texts) == share("better than climatology.", texts) == 1
    assert not share("noise", texts)


def claimed(world, count, forecasts):
    """For each of the eight claims, its verdicts."""
    found = [claims_of(findings, "tas") for findings in world.studies(count, forecasts)]
    return [[claim.verdict for claim in claims] for claims in zip(*found, strict=True)]


@pytest.mark.parametrize("world", [World(120), World(120, 4, together=0.9, lasting=0.5, dry=True)], ids=str)
def test_exact_ranges_bear_out_no_claim_of_a_fault_and_are_steady(world):
    claims = claimed(world, 20, {run: {"share": 0.3, "seed": seed} for seed, run in enumerate(PAPER, 1)})
    assert max(verdicts.count("holds") for verdicts in claims[:5]) <= RISK * 20
    assert share("does not hold", claims[7]) <= RISK and share("too few to tell", claims[7]) > 0.5


def whole_study(world, scale):
    """With three references and wind. `scale` takes the run."""
    parts = [
        next(world.studies(1, {(run := case.run(*each[2:])): {"scale": scale(run)} for each in PAPER}))
        for case in (CASE, Case("tas", "b"), Case("tas", "c"), Case("uas", "obs"))
    ]
    findings = {name: [row for part in parts for row in part[name]] for name in parts[0]}
    return [claim.verdict for claim in claims_of(findings, "tas")]


def test_the_papers_world_bears_out_every_claim_but_only_with_enough_cases():
    def scale(run):
        return {"gaussian": 0.4, "rmse": 0.6, "asymmetric": 0.85}[run.method] - 0.08 * (run.weighting == "ega")

    found = whole_study(World(240, 60), lambda run: scale(run) + 0.1 * (run.method == "rmse"))
    assert found[:3] + found[4:] == ["holds"] * 7
    assert set(whole_study(World(5, step="Y"), scale)) == {"not testable: too few to tell"}


def test_with_enough_cases_exact_ranges_refute_the_claims_of_a_fault():
    assert whole_study(World(240, 60), lambda run: 1.0) == ["does not hold"] * 6 + ["holds"] * 2


def test_a_reference_that_matters_is_found():
    assert whole_study(World(120, 20), lambda run: 0.8 if run.reference == "c" else 1.0)[6] == "does not hold"


def test_coverage_that_falls_with_time_is_found():
    world = World(240, 20)
    assert claimed(world, 1, {run: {"scale": 1.3, "drift": -0.8} for run in PAPER[1:3]})[7] == ["does not hold"]


def diagnosed(world, count, scale=1.0):
    """The verdicts on a forecast whose event of a value above zero has the skill of climatology, which is none."""
    noise = world.noise(count, 0)
    signs = DataArray(np.resize([1.0, -1.0], (24, world.sites)), World(24).noise(1, 0).coords, noise.dims)
    options = {"past": Dataset({"observed": signs[:12]}), "weights": DataArray(1.0), "events": {"warm": {"above": 0}}}
    for start in range(0, count * world.sites, world.sites):
        observed = noise[:, start : start + world.sites]
        result = diagnose(Normal(0 * observed, DataArray(scale)), observed, **options)
        yield (
            verdicts.spread_verdict(result["spread_skill"]),
            verdicts.rank_verdict(result["ranks"]),
            verdicts.event_verdict(result["events"]["warm"]),
        )


@pytest.mark.parametrize("world", [World(4, 100, together=0.7), World(60, 10, together=0.9, lasting=0.8)], ids=str)
def test_the_diagnostics_seldom_fault_an_exact_forecast(world):
    spread, ranks, events = zip(*diagnosed(world, 8), strict=True)
    assert max(share("confident", spread), share("the forecasts are", ranks), share("unreliable", events)) <= RISK


def test_the_diagnostics_do_not_pass_a_bad_forecast_for_want_of_cases():
    for spread, ranks, _ in diagnosed(World(10, 30, together=1), 3, World(1).scale(0.7)):
        assert spread.startswith("Overconfident") or "too few to tell" in spread
        assert "the forecasts are" in ranks or "too few to tell" in ranks
