"""One line in words for each diagnostic. Each function takes its part of what `diagnose` returns."""

import math
from collections.abc import Mapping
from typing import Any

from scipy.special import chdtri

from truespread.evaluation.judgement import TOO_FEW
from truespread.scores.noise import difference_by_blocks
from truespread.study.runs import in_words

Scores = Mapping[str, Any]
Results = Mapping[str, Scores]  # what `diagnose` gave for each label, the raw ensemble first

NO_CASES = "No case has both a forecast and an observation."
FEW = 30  # cases, below which a verdict says so
TOLERANCE = 1.1  # a spread within this factor of the error is about right
MATERIAL = 1.3  # provided that it is shown not to be off by this factor
RISK = 0.05  # of a false alarm
TELLING = 200  # independent cases, from which a histogram or reliability diagram that shows no fault has no large one
SLIGHT = 0.05  # the share of misplaced cases up to which a histogram is nearly flat
LEAN = 0.2  # by how much of the cases one half of a U or a dome must outweigh the other to show a bias as well
RELIABLE = 0.05  # the root-mean-square distance from the diagonal up to which probabilities are reliable
TIE = 0.005  # a relative difference that is not worth a word


def ensemble_name(raw: Scores) -> str:
    """What the members are before any method: a correction of their bias comes first."""
    return "bias-corrected ensemble" if raw.get("corrected") else "raw ensemble"


def labels(results: Results) -> list[str]:
    """The names by which to show the forecasts."""
    return [ensemble_name(result) if result.get("corrected") else in_words(label) for label, result in results.items()]


def spread_finding(scores: Scores) -> str:
    """A fault lies beyond the tolerance and beyond noise; "about right" must exclude a large one."""
    if not scores["count"]:
        return "not scored"
    if scores["ratio"] is None:
        return "overconfident" if scores["rmse"] else "exact"
    excess, noise = scores["ratio"] / scores["calibrated_ratio"], math.exp(math.sqrt(2 / scores["count"]))
    low, high = scores.get("excess_low", excess / noise) or 0, scores.get("excess_high", excess * noise)
    high = math.inf if high is None else high
    if excess > TOLERANCE and low > 1:
        return "overconfident"
    if excess < 1 / TOLERANCE and high < 1:
        return "underconfident"
    return "about right" if low > 1 / MATERIAL and high < MATERIAL else "inconclusive"


def spread_verdict(scores: Scores) -> str:
    if not scores["count"]:
        return NO_CASES
    if scores["ratio"] is None:
        return "No spread, and no error." if scores["rmse"] == 0 else "Overconfident: errors, but no spread at all."
    excess = scores["ratio"] / scores["calibrated_ratio"]
    finding = f"{spread_finding(scores).capitalize()}: the error is {excess:.2f} times what the spread implies"
    if excess > TOLERANCE and (share := (scores["bias"] / scores["rmse"]) ** 2) > 0.25:
        finding += f", and {share:.0%} of its square is bias"
    return _sentence(finding + f" ({TOO_FEW})" * (spread_finding(scores) == "inconclusive"), scores["count"])


def rank_p(scores: Scores) -> float:
    return scores.get("flat_p", scores["chi2_p"])


def rank_finding(scores: Scores) -> str:
    """What the shape of a histogram says of the forecasts."""
    if not scores["count"]:
        return "not scored"
    frequency, shape = scores["frequency"], scores["shape"]
    if rank_p(scores) >= RISK:
        cases = scores.get("independent_count", scores["count"]) if scores["misplaced"] > 1e-9 else scores["count"]
        return "flat" if cases >= TELLING else TOO_FEW
    half = len(frequency) // 2
    lean = sum(frequency[:half]) - sum(frequency[-half:])
    side = "high" if lean > 0 else "low"
    if shape in ("U", "dome"):
        return f"too {'narrow' if shape == 'U' else 'wide'}" + f" and {side}" * (abs(lean) > LEAN)
    return {"irregular": "wrongly shaped", "skewed": f"too {side}"}[shape]


def rank_verdict(scores: Scores) -> str:
    if not scores["count"]:
        return NO_CASES
    if rank_finding(scores) == "flat":
        finding = "Flat within sampling noise"
    elif rank_finding(scores) == TOO_FEW:
        finding = f"Inconclusive: {scores['misplaced']:.1%} of cases are misplaced, but they are {TOO_FEW}"
    else:
        name = scores["shape"] + "-shaped" * (scores["shape"] in ("U", "dome"))
        name = f"Slightly {name}" if scores["misplaced"] < SLIGHT else name[0].upper() + name[1:]
        finding = f"{name}: the forecasts are {rank_finding(scores)}, with {scores['misplaced']:.1%} of cases misplaced"
    units = f"{scores['blocks']} blocks of time" if scores["blocks"] else "all cases"
    tests = f"{p_value(scores['chi2_p'])}, taking {units} as independent"
    if p_value(rank_p(scores)) != p_value(scores["chi2_p"]):
        tests = f"{p_value(rank_p(scores))}, allowing for how alike the errors are; {tests}"
    return _sentence(f"{finding} ({tests})", scores["count"])


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def event_verdict(event: Scores) -> str:
    scores, bins = event["brier"], event["bins"]
    if not scores["count"]:
        return "No case has a forecast, an observation and a threshold."
    if scores["uncertainty"] < 1e-12:
        happened = "always" if scores["frequency"] > 0.5 else "never"
        return f"The event {happened} happened; it was given a probability of {scores['probability']:.0%} on average."
    skill = "Climatology gives no rival"
    if scores["skill"] is not None:
        skill = _compared(1 - scores["skill"], "climatology", scores.get("skill_p", 0))
    distance, trust = scores["reliability"] ** 0.5, _trust(scores, bins)
    return _sentence(f"{skill}; {trust}, with probabilities off by {100 * distance:.0f} in 100", scores["count"])


def beats_climatology(scores: Scores) -> bool:
    return (scores["skill"] or 0) > TIE and scores.get("skill_p", 0) < RISK


def _trust(scores: Scores, bins: Scores) -> str:
    """If the probabilities are reliable, Murphy's term is a sum of squared noise from each class."""
    cases = min(scores.get("effective_count", math.inf), scores["count"])
    if scores["reliability"] <= RELIABLE**2 and cases >= TELLING:
        return "reliable"
    classes = zip(bins["share"], bins["probability"], bins["count"], strict=True)
    terms = [share * (p * (1 - p) + 1 / count) / count for share, p, count in classes if count]
    freedom = sum(terms) ** 2 / sum(term**2 for term in terms)
    noise = sum(terms) * scores["count"] / cases * chdtri(freedom, RISK / 2) / freedom
    return "unreliable" if scores["reliability"] > max(noise, RELIABLE**2) else f"perhaps reliable ({TOO_FEW})"


def crps_verdict(result: Scores, raw: Scores) -> str:
    count = result["spread_skill"]["count"]
    if result["crps"] is None:
        return NO_CASES
    if result["crps"] == 0:
        return "Every forecast was exact."
    if result.get("fair_crps") is not None:
        gain = 1 - result["fair_crps"] / result["crps"]
        return _sentence(f"Endless members of the same kind would score {gain:.0%} better", count)
    if count != raw["spread_skill"]["count"]:
        return f"Scored on other cases than the {ensemble_name(raw)}, so the two do not compare."
    if not raw["crps"]:
        return f"Worse than the {ensemble_name(raw)}, which was exact."
    return _sentence(_compared(result["crps"] / raw["crps"], f"the {ensemble_name(raw)}", crps_p(result, raw)), count)


def crps_p(one: Scores, other: Scores) -> float:
    """The chance of so large a difference between two forecasts that are equally good."""
    if "crps_blocks" not in one:
        return 0.0
    first, second = one["crps_blocks"], other["crps_blocks"]
    if len(first["weight"]) != len(second["weight"]):
        return 1.0
    inflation = max(first["inflation"], second["inflation"])
    return difference_by_blocks(first["total"], second["total"], first["weight"], inflation).p


def mean_verdict(ratios: list[float | None], chances: list[float] | None = None) -> str:
    """`chances` are the p-values of the members' differences from the mean."""
    known = [(ratio, p) for ratio, p in zip(ratios, chances or [0] * len(ratios), strict=True) if ratio is not None]
    if not known:
        return NO_CASES
    beaten = [p for ratio, p in known if ratio > 1]
    unsure = sum(p >= RISK for p in beaten)
    return f"The mean beats {len(beaten)} of {len(known)} members{f', {unsure} of them within noise' * bool(unsure)}."


def member_verdict(
    ratio: float | None, *, in_learning: bool, in_hindsight: bool, p: float = 0.0, suspect: bool = False
) -> str:
    if suspect:
        return "Flagged as suspect, so not ranked: see the warnings. A broken member can score well once corrected."
    finding = "Cannot be compared with the mean" if ratio is None else _compared(ratio, "the mean", p)
    roles = ["the best member in the learning period"] * in_learning + ["the best member in hindsight"] * in_hindsight
    return "; ".join([finding, *roles]) + "."


def _compared(ratio: float, other: str, p: float = 0.0) -> str:
    """For the ratio of two scores, of which the lower is the better, and the p-value of their difference."""
    if abs(ratio - 1) <= TIE:
        return f"The same score as {other}"
    noise = ", within sampling noise" * (p >= RISK)
    if ratio > 3:
        return f"{ratio:.1f} times the error of {other}{noise}"
    return f"{abs(ratio - 1):.0%} {'better' if ratio < 1 else 'worse'} than {other}{noise}"


def _sentence(finding: str, count: int) -> str:
    return f"{finding}." if count >= FEW else f"{finding}; from only {count} case{'s' * (count != 1)}."
