"""One line in words for each figure: what it says of the raw ensemble, and of the methods together."""

from collections.abc import Sequence

from truespread.diagnostics import verdicts
from truespread.diagnostics.verdicts import Results
from truespread.evaluation.judgement import TOO_FEW

UNKNOWN = " cannot be judged"


def spread_skill(results: Results) -> str:
    raw, *methods = (verdicts.spread_finding(result["spread_skill"]) for result in results.values())
    first = _subject(results) + (UNKNOWN if raw == "inconclusive" else f" is {raw}")
    return first + _tally(methods, "the spread is about right", "about right", "inconclusive")


def ranks(results: Results) -> str:
    raw, *methods = (verdicts.rank_finding(result["ranks"]) for result in results.values())
    first = _subject(results) + {"flat": "'s ranks are flat", TOO_FEW: UNKNOWN}.get(raw, f" is {raw}")
    return first + _tally(methods, "the histogram is flat within sampling noise", "flat", TOO_FEW)


def event_reliability(results: Results) -> str:
    """Only events count for which climatology makes an error, and so can be beaten."""
    briers = [[event["brier"] for event in result["events"].values()] for result in results.values()]
    events = sum(scores["skill"] is not None for scores in briers[0])
    if not events:
        return "No skill can be measured: climatology is unknown, or it made no error."
    raw, *methods = (sum(map(verdicts.beats_climatology, own)) for own in briers)
    if events == 1:
        first = f"{_subject(results)} {'beats' if raw else 'is not shown to beat'} climatology"
    else:
        first = f"{_subject(results)} is shown to beat climatology for {_share(raw, events, 'event')}"
    unsure = any(
        (each["skill"] or 0) > verdicts.TIE and not verdicts.beats_climatology(each)
        for own in briers[1:]
        for each in own
    )
    return first + _tally(methods, f"skill is positive{' beyond noise' * unsure}{' throughout' * (events > 1)}", events)


def members(results: Results) -> str:
    """Only forecasts that were scored on as many cases as the raw ensemble compete."""
    raw = next(iter(results.values()))
    first = verdicts.mean_verdict(raw["members"]["ratio"], raw["members"].get("p"))
    rivals = {
        label: result
        for label, result in zip(verdicts.labels(results), results.values(), strict=True)
        if result["spread_skill"]["count"] == raw["spread_skill"]["count"] and result["crps"] is not None
    }
    if len({result["crps"] for result in rivals.values()}) < 2:
        return first
    lowest, *others = sorted(rivals, key=lambda label: rivals[label]["crps"])
    tied = sum(verdicts.crps_p(rivals[lowest], rivals[label]) >= verdicts.RISK for label in others)
    return f"{first} Lowest CRPS: {lowest}{f', with {tied} more within noise' * bool(tied)}."


def _subject(results: Results) -> str:
    return f"The {verdicts.ensemble_name(next(iter(results.values())))}"


def _tally(findings: Sequence[object], claim: str, good: object, unknown: object = None) -> str:
    if not findings:
        return "."
    counts = {claim: findings.count(good), f"the cases are {TOO_FEW}": findings.count(unknown)}
    said = {words: count for words, count in counts.items() if count} or {claim: 0}
    parts = [f"{words} for {_share(count, len(findings), 'method')}" for words, count in said.items()]
    return f"; {', '.join(parts)}."


def _share(some: int, total: int, noun: str) -> str:
    if some == 0:
        return f"no {noun}"
    return f"{some} of {total} {noun}s" if some < total else f"every {noun}" if total > 1 else f"the {noun}"
