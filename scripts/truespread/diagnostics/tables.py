"""The diagnostics of several forecasts side by side, as flat rows that end in a verdict."""

from typing import Any

from truespread.diagnostics import verdicts
from truespread.diagnostics.verdicts import Results, Scores

Row = dict[str, Any]

CAPTIONS = {
    "spread_skill": (
        "Error against spread, in classes of spread with equally many cases. The error is the RMSE of the forecast's "
        "mean, and the spread the root of its mean variance. A calibrated forecast follows the dashed line; above it "
        "the forecast is overconfident. For M members that line has the slope √((M + 1)/M). The number above a panel "
        "is the overall error divided by what that line implies. A panel that reaches far beyond the others has its "
        "own scale."
    ),
    "ranks": (
        "Rank histogram of the ensemble and PIT histograms of the methods; ties are shared evenly. A U means "
        "forecasts too narrow, a dome too wide, a slope biased. Each bar of a calibrated forecast ends in the grey "
        "band 19 times in 20. Band and p-value (χ²) allow for neighbouring places and times being alike. Where the "
        "p-value has an asterisk the times were too few for the band to do so, and it is too narrow."
    ),
    "event_reliability": (
        "How often each event happened against the probability that it was given, in ten classes, with the number of "
        "cases below. Reliable probabilities follow the diagonal. Open symbols rest on fewer than 20 cases. BSS is "
        "the Brier skill score against the event's frequency in the learning period at that place and time of year."
    ),
    "members": (
        "RMSE of each member and of the ensemble mean in the validation period, and the RMSE and CRPS of every "
        "forecast. The member that was best in the learning period is a fair rival to the mean; the best in "
        "hindsight is not, as nobody could have picked it beforehand. Members are scored after any correction of their "
        "bias, and one that is flagged as suspect is never named the best."
    ),
    "crps": (
        "Continuous ranked probability score, in the units of the variable; lower is better. The fair score is what "
        "the ensemble would reach with endless members of the same kind."
    ),
}


def tables(results: Results) -> dict[str, list[Row]]:
    """The rows of one table share their columns. Without events, `event_reliability` has no rows."""
    raw, shown = next(iter(results.values())), dict(zip(results, verdicts.labels(results), strict=True))
    named = {
        "spread_skill": [
            _row({"forecast": label}, result["spread_skill"], verdicts.spread_verdict(result["spread_skill"]))
            for label, result in results.items()
        ],
        "ranks": [
            _row({"forecast": label}, result["ranks"], verdicts.rank_verdict(result["ranks"]))
            for label, result in results.items()
        ],
        "event_reliability": [
            _row({"event": event, "forecast": label}, scores["brier"], verdicts.event_verdict(scores))
            for event in raw["events"]
            for label, result in results.items()
            for scores in [result["events"][event]]
        ],
        "members": _member_rows(raw) if "members" in raw else [],
        "crps": [_crps_row(label, result, raw) for label, result in results.items()],
    }
    return {
        name: [_labelled(row, row["forecast"] if name == "members" else shown[row["forecast"]]) for row in rows]
        for name, rows in named.items()
    }


def _labelled(row: Row, label: str) -> Row:
    """`forecast` is a key that is the same in every study, and `label` says what it is in this one."""
    return {name: value for name, value in row.items() if name != "verdict"} | {
        "label": label,
        "verdict": row["verdict"],
    }


def _row(names: Row, scores: Scores, verdict: str) -> Row:
    single = {name: value for name, value in scores.items() if name != "count" and not isinstance(value, list)}
    return {**names, "cases": scores["count"], **single, "verdict": verdict}


def _crps_row(label: str, result: Scores, raw: Scores) -> Row:
    scores = {"count": result["spread_skill"]["count"], "crps": result["crps"], "fair_crps": result.get("fair_crps")}
    return _row({"forecast": label}, scores, verdicts.crps_verdict(result, raw))


def _member_rows(raw: Scores) -> list[Row]:
    """The mean, then the members from the best to the worst, and the suspect ones last."""
    members = raw["members"]
    mean = {"count": raw["spread_skill"]["count"], "rmse": members["mean_rmse"], "ratio_to_mean": None}
    rows = [_row({"forecast": "ensemble mean"}, mean, verdicts.mean_verdict(members["ratio"], members.get("p")))]
    ratio = members["ratio"]
    chances, suspect = (members.get(name, [False] * len(ratio)) for name in ("p", "suspect"))
    for i in sorted(range(len(ratio)), key=lambda i: (suspect[i], ratio[i] is None, ratio[i] or 0)):
        scores = {"count": members["count"][i], "rmse": members["rmse"][i], "ratio_to_mean": ratio[i]}
        roles = {"in_learning": members["best_in_learning"][i], "in_hindsight": members["best_in_hindsight"][i]}
        words = verdicts.member_verdict(ratio[i], **roles, p=chances[i], suspect=suspect[i])
        rows.append(_row({"forecast": members["name"][i]}, scores, words))
    return rows
