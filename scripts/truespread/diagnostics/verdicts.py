"""One line in words for each diagnostic. Each function takes its part of what `diagnose` returns."""

import math
from collections.abc import Mapping
from typing import Any

Scores = Mapping[str, Any]
Results = Mapping[str, Scores]  # what `diagnose` gave for each label, the raw ensemble first

NO_CASES = "No case has both a forecast and an observation."
FEW = 30  # cases, below which a verdict says so
TOLERANCE = 1.1  # a spread within this factor of the error is about right
SLIGHT = 0.05  # the share of misplaced cases up to which a histogram is nearly flat
LEAN = 0.2  # by how much of the cases one half of a U or a dome must outweigh the other to show a bias as well
RELIABLE = 0.05  # the root-mean-square distance from the diagonal up to which probabilities are reliable
TIE = 0.005  # a relative difference that is not worth a word


def spread_finding(scores: Scores) -> str:
    """Beyond the tolerance, and beyond twice the relative standard error of an RMSE of independent cases."""
    if not scores["count"]:
        return "not scored"
    if scores["ratio"] is None:
        return "overconfident" if scores["rmse"] else "exact"
    excess = scores["ratio"] / scores["calibrated_ratio"]
    if 1 / TOLERANCE <= excess <= TOLERANCE:
        return "about right"
    noise = math.exp(math.sqrt(2 / scores["count"]))
    return "overconfident" if excess > noise else "underconfident" if excess < 1 / noise else "inconclusive"


def spread_verdict(scores: Scores) -> str:
    if not scores["count"]:
        return NO_CASES
    if scores["ratio"] is None:
        return "No spread, and no error." if scores["rmse"] == 0 else "Overconfident: errors, but no spread at all."
    excess = scores["ratio"] / scores["calibrated_ratio"]
    finding = f"{spread_finding(scores).capitalize()}: the error is {excess:.2f} times what the spread implies"
    if excess > TOLERANCE and (share := (scores["bias"] / scores["rmse"]) ** 2) > 0.25:
        finding += f", and {share:.0%} of its square is bias"
    return _sentence(finding, scores["count"])


def rank_finding(scores: Scores) -> str:
    """What the shape of a histogram says of the forecasts."""
    if not scores["count"]:
        return "not scored"
    frequency, shape = scores["frequency"], scores["shape"]
    half = len(frequency) // 2
    lean = sum(frequency[:half]) - sum(frequency[-half:])
    side = "high" if lean > 0 else "low"
    if shape in ("U", "dome"):
        return f"too {'narrow' if shape == 'U' else 'wide'}" + f" and {side}" * (abs(lean) > LEAN)
    return {"flat": "flat", "irregular": "wrongly shaped", "skewed": f"too {side}"}[shape]


def rank_verdict(scores: Scores) -> str:
    if not scores["count"]:
        return NO_CASES
    if scores["shape"] == "flat":
        finding = "Flat within sampling noise"
    else:
        name = scores["shape"] + "-shaped" * (scores["shape"] in ("U", "dome"))
        name = f"Slightly {name}" if scores["misplaced"] < SLIGHT else name[0].upper() + name[1:]
        finding = f"{name}: the forecasts are {rank_finding(scores)}, with {scores['misplaced']:.1%} of cases misplaced"
    units = f"{scores['blocks']} blocks of time" if scores["blocks"] else "all cases"
    return _sentence(f"{finding} ({p_value(scores['chi2_p'])}, taking {units} as independent)", scores["count"])


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def event_verdict(event: Scores) -> str:
    scores, bins = event["brier"], event["bins"]
    if not scores["count"]:
        return "No case has a forecast, an observation and a threshold."
    if scores["uncertainty"] < 1e-12:
        happened = "always" if scores["frequency"] > 0.5 else "never"
        return f"The event {happened} happened; it was given a probability of {scores['probability']:.0%} on average."
    skill = "Climatology gives no rival" if scores["skill"] is None else _compared(1 - scores["skill"], "climatology")
    classes = zip(bins["share"], bins["probability"], bins["count"], strict=True)
    noise = sum(share * p * (1 - p) / count for share, p, count in classes if count)  # the term's mean if reliable
    distance = scores["reliability"] ** 0.5
    trust = "reliable" if distance <= RELIABLE else "unreliable" if distance**2 > 2 * noise else "perhaps reliable"
    return _sentence(f"{skill}; {trust}, with probabilities off by {100 * distance:.0f} in 100", scores["count"])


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
        return "Scored on other cases than the raw ensemble, so the two do not compare."
    if not raw["crps"]:
        return "Worse than the raw ensemble, which was exact."
    return _sentence(_compared(result["crps"] / raw["crps"], "the raw ensemble"), count)


def mean_verdict(ratios: list[float | None]) -> str:
    known = [ratio for ratio in ratios if ratio is not None]
    return f"The mean beats {sum(ratio > 1 for ratio in known)} of {len(known)} members." if known else NO_CASES


def member_verdict(ratio: float | None, *, in_learning: bool, in_hindsight: bool) -> str:
    finding = "Cannot be compared with the mean" if ratio is None else _compared(ratio, "the mean")
    roles = ["the best member in the learning period"] * in_learning + ["the best member in hindsight"] * in_hindsight
    return "; ".join([finding, *roles]) + "."


def _compared(ratio: float, other: str) -> str:
    """For the ratio of two scores, of which the lower is the better."""
    if abs(ratio - 1) <= TIE:
        return f"As good as {other}"
    if ratio > 3:
        return f"{ratio:.1f} times the error of {other}"
    return f"{abs(ratio - 1):.0%} {'better' if ratio < 1 else 'worse'} than {other}"


def _sentence(finding: str, count: int) -> str:
    return f"{finding}." if count >= FEW else f"{finding}; from only {count} case{'s' * (count != 1)}."
