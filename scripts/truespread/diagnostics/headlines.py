"""One line in words for each figure: what it says of the raw ensemble, and of the methods together."""

from collections.abc import Sequence

from truespread.diagnostics import verdicts
from truespread.diagnostics.verdicts import Results


def spread_skill(results: Results) -> str:
    raw, *methods = (verdicts.spread_finding(result["spread_skill"]) for result in results.values())
    first = "The raw ensemble has too few cases to tell" if raw == "inconclusive" else f"The raw ensemble is {raw}"
    return first + _tally(methods, "the spread is about right", "about right")


def ranks(results: Results) -> str:
    raw, *methods = (verdicts.rank_finding(result["ranks"]) for result in results.values())
    first = "The raw ensemble's ranks are flat" if raw == "flat" else f"The raw ensemble is {raw}"
    return first + _tally(methods, "the histogram is flat within sampling noise", "flat")


def event_reliability(results: Results) -> str:
    """Only events count for which climatology makes an error, and so can be beaten."""
    skills = [[event["brier"]["skill"] for event in result["events"].values()] for result in results.values()]
    events = sum(skill is not None for skill in skills[0])
    if not events:
        return "No skill can be measured: climatology is unknown, or it made no error."
    raw, *methods = (sum((skill or 0) > verdicts.TIE for skill in own) for own in skills)
    if events == 1:
        first = f"The raw ensemble {'beats' if raw else 'does not beat'} climatology"
    else:
        first = f"The raw ensemble beats climatology for {_share(raw, events, 'event')}"
    return first + _tally(methods, f"skill is positive{' throughout' * (events > 1)}", events)


def members(results: Results) -> str:
    """Only forecasts that were scored on as many cases as the raw ensemble compete."""
    raw = next(iter(results.values()))
    first, cases = verdicts.mean_verdict(raw["members"]["ratio"]), raw["spread_skill"]["count"]
    rivals = {k: r["crps"] for k, r in results.items() if r["spread_skill"]["count"] == cases and r["crps"] is not None}
    if len(set(rivals.values())) < 2:
        return first
    return f"{first} Lowest CRPS: {min(rivals, key=rivals.__getitem__)}."


def _tally(findings: Sequence[object], claim: str, good: object) -> str:
    return f"; {claim} for {_share(findings.count(good), len(findings), 'method')}." if findings else "."


def _share(some: int, total: int, noun: str) -> str:
    if some == 0:
        return f"no {noun}"
    return f"{some} of {total} {noun}s" if some < total else f"every {noun}" if total > 1 else f"the {noun}"
