"""The diagnostics as figures. Each takes the units, and what `diagnose` gave for the raw ensemble and each method."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, StepPatch
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType
from pandas import DataFrame

from truespread.core.arrays import Floats
from truespread.diagnostics import headlines, verdicts
from truespread.diagnostics.verdicts import Results, Scores
from truespread.plots.multiples import HEADLINE, Multiples, headline_font, shortened
from truespread.plots.style import GUIDE, PAGE, PALETTE, Drawing, colour, lettered, quantity, width_for

RAW, METHOD, LEARNING, MEMBER = PALETTE[1], PALETTE[0], PALETTE[2], "#BBBBBB"
IDEAL: dict[str, Any] = {"color": GUIDE, "linestyle": "--", "linewidth": 0.7}
SUSPECT: dict[str, Any] = {"color": RAW, "rotation": 90, "ha": "center", "va": "bottom", "fontsize": 6.5}
MARKERS = "osD^vPX"  # seven, so that with eight colours no two events look alike
FEW = 20  # cases in a class, below which its symbol is open
NOTED_EVENTS = 4  # the most whose skill fits into a panel
OUTLYING = 1.6  # times the median panel's reach, beyond which a panel gets a scale of its own
HISTOGRAM = ("frequency", "band_lower", "band_upper")
HALVES = ([0, 0.5, 1], ["0", "0.5", "1"])
SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def spread_skill(results: Results, units: str) -> Drawing:
    numbers = _stacked({label: result["spread_bins"] for label, result in results.items()}).query("count > 0")
    notes = [_spread_note(result["spread_skill"]) for result in results.values()]
    sheet = Multiples(verdicts.labels(results), headlines.spread_skill(results), notes=notes, gap=0.32)
    reach = numbers.groupby("forecast")[["spread", "rmse"]].max().max(axis=1)
    shared = reach[reach <= OUTLYING * reach.median()].to_numpy().max(initial=0) or 1
    for ax, (label, result) in zip(sheet.axes, results.items(), strict=True):
        own, top = numbers[numbers["forecast"] == label], 1.08 * max(shared, reach.get(label, 0))
        ax.plot([0, top], [0, top * (result["spread_skill"]["calibrated_ratio"] or 1)], **IDEAL)
        ax.plot(own["spread"], own["rmse"], "o-", color=_tint(result), markersize=3, clip_on=False)
        ax.set_xticks(*_ticks(top))
        ax.set_yticks(*_ticks(top))
        ax.set(xlim=(0, top), ylim=(0, top))
        ax.tick_params(labelleft=True)
    sheet.label(quantity("Spread", units), quantity("RMSE of the mean", units))
    return Drawing(sheet.figure, numbers)


def ranks(results: Results, units: str) -> Drawing:
    numbers = _stacked({label: {name: r["ranks"][name] for name in HISTOGRAM} for label, r in results.items()})
    notes = [verdicts.rank_finding(result["ranks"]) for result in results.values()]
    sheet = Multiples(verdicts.labels(results), headlines.ranks(results), notes=notes, aspect=0.85)
    bins = numbers.groupby("forecast")["bin"].transform("size")
    top = 1.15 * np.fmax((numbers[["frequency", "band_upper"]].max(axis=1) * bins).max(), 1.5)
    for ax, (label, result) in zip(sheet.axes, results.items(), strict=True):
        own, scores = numbers[numbers["forecast"] == label], result["ranks"]
        _histogram(ax, own, _tint(result))
        if "members" in result:
            shown = np.unique([1, (len(own) + 1) // 2, len(own)])
            ax.set_xticks((shown - 0.5) / len(own), shown.astype(str))
        else:
            ax.set_xticks(*HALVES)
        ax.set_yticks(*_ticks(top))
        ax.set(xlim=(0, 1), ylim=(0, top))
        if scores["count"]:
            test = verdicts.p_value(verdicts.rank_p(scores)) + "*" * (not scores["blocks"])
            ax.text(0.5, 0.99 * top, test, ha="center", va="top", fontsize=6.5)
    sheet.label("Rank of the observation (ensemble), or its PIT (methods)", "Frequency (1 = flat)")
    return Drawing(sheet.figure, numbers)


def event_reliability(results: Results, units: str) -> Drawing:
    events = list(next(iter(results.values()))["events"])
    if not events:
        figure = Figure(figsize=(PAGE.width, 0.8))
        figure.text(0.5, 0.5, "The study names no events.", ha="center", va="center")
        return Drawing(figure, DataFrame(columns=["event", "forecast", "bin", "count", "probability", "frequency"]))
    parts = {event: _stacked({label: r["events"][event]["bins"] for label, r in results.items()}) for event in events}
    numbers = pd.concat(parts, names=["event"]).reset_index("event").reset_index(drop=True)
    legend = 0.16 * math.ceil(len(events) / 4)
    sheet = Multiples(verdicts.labels(results), headlines.event_reliability(results), above=legend, below=0.45)
    decades = math.ceil(math.log10(max(numbers["count"].max(), 10)))
    for index, (ax, (label, result)) in enumerate(zip(sheet.axes, results.items(), strict=True)):
        counts = sheet.strip(ax, gap=0.13, height=0.32)
        ax.plot([0, 1], [0, 1], **IDEAL)
        for k, event in enumerate(events):
            _reliability_curve(ax, counts, parts[event][parts[event]["forecast"] == label], k, len(events))
        if len(events) <= NOTED_EVENTS:
            _skill_notes(ax, [result["events"][event]["brier"]["skill"] for event in events])
        ax.set(xlim=(0, 1), ylim=(0, 1), xticks=[])
        ax.set_yticks(*HALVES)
        counts.set(xlim=(0, 1), ylim=(-0.3, decades))
        counts.set_xticks(*HALVES)
        counts.set_yticks([0, decades], ["1", "10" + str(decades).translate(SUPERSCRIPTS)])
        if index % sheet.columns == 0:
            ax.set_ylabel("Observed frequency")
            counts.set_ylabel("Cases")
    handles = [Line2D([], [], **_symbol(k)) for k in range(len(events))]
    names, top = [shortened(event, 24) for event in events], (0.5, 1 - (HEADLINE - 0.05) / sheet.height)
    sheet.figure.legend(handles, names, loc="upper center", bbox_to_anchor=top, ncols=4, borderaxespad=0)
    sheet.label("Forecast probability", "")
    return Drawing(sheet.figure, numbers)


def members(results: Results, units: str) -> Drawing:
    scores = next(iter(results.values()))["members"]
    columns = ("rmse", "best_in_learning", "best_in_hindsight")
    each = DataFrame({"forecast": scores["name"], **{name: scores[name] for name in columns}})
    each = each.astype({"rmse": float}).assign(suspect=scores.get("suspect", False))
    each = each.sort_values(["suspect", "rmse"], kind="stable")
    whole = DataFrame(
        [(label, result["spread_skill"]["rmse"], result["crps"]) for label, result in results.items()],
        columns=["forecast", "rmse", "crps"],
    ).astype({"rmse": float, "crps": float})
    lower = 0.2 + 0.17 * len(whole)
    figure = Figure(figsize=(width_for(3), HEADLINE + 3.4 + lower), layout="constrained")
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=[3.0, 0.7 + lower]).flat
    headline = headlines.members(results)
    top.suptitle(headline, **headline_font(headline))
    _member_bars(top.subplots(), each, scores["mean_rmse"], units)
    tints = [_tint(result) for result in results.values()]
    pair = bottom.subplots(1, 2, sharey=True)
    for index, (ax, name, title) in enumerate(zip(pair, ("rmse", "crps"), ("RMSE of the mean", "CRPS"), strict=True)):
        bars = ax.barh(np.arange(len(whole)), whole[name].fillna(0), 0.7, color=tints)
        ax.bar_label(bars, ["no cases" if np.isnan(v) else f"{v:#.3g}" for v in whole[name]], padding=2, fontsize=7)
        ax.set_yticks(np.arange(len(whole)), [shortened(label, 32) for label in verdicts.labels(results)])
        ax.set(xlim=(0, 1.15 * (whole[name].fillna(0).max() or 1)), ylim=(len(whole) - 0.4, -0.6))
        ax.set_xlabel(quantity(title, units))
        ax.tick_params(axis="y", length=0)
        lettered(ax, index + 1, f"{title}, by forecast")
    return Drawing(figure, pd.concat([each.assign(kind="member"), whole.assign(kind="forecast")], ignore_index=True))


def _member_bars(ax: Axes, each: DataFrame, mean: float | None, units: str) -> None:
    place = np.arange(len(each))
    bars = ax.bar(place, each["rmse"], 0.75, color=np.where(each["best_in_learning"], LEARNING, MEMBER))
    hatched: dict[str, Any] = {"hatch": "//////", "edgecolor": "black", "linewidth": 0.5}
    for bar, best in zip(bars, each["best_in_hindsight"], strict=True):
        bar.set(**hatched if best else {})
    keys = {
        "ensemble mean": ax.axhline(np.nan if mean is None else mean, color=RAW),
        "best in learning": Patch(facecolor=LEARNING),
        "best in hindsight": Patch(facecolor="white", **hatched),
    }
    ax.legend(keys.values(), keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0.1)
    for at in place[each["suspect"]]:
        bars[at].set(facecolor="white", edgecolor=RAW, linewidth=0.6)
        ax.annotate("suspect", (at, 0), (0, 4), textcoords="offset points", **SUSPECT)
    names = [shortened(name, 20) for name in each["forecast"]]
    upright = len(names) * max(map(len, names)) > 105
    ax.set_xticks(place, names, rotation=90 * upright, fontsize=min(7, 420 / len(names)))
    margin = max(0.7, (7 - len(names)) / 2)
    ax.set(xlim=(-margin, len(names) - 1 + margin), ylim=(0, None), ylabel=quantity("RMSE", units))
    ax.tick_params(axis="x", length=0)
    lettered(ax, 0, "The mean against each member")


def _histogram(ax: Axes, classes: DataFrame, tint: str) -> None:
    frequency, lower, upper = len(classes) * classes[list(HISTOGRAM)].to_numpy().T
    if np.isnan(frequency).any():
        return
    edges = np.linspace(0, 1, len(frequency) + 1)
    _bars(ax, (edges[:-1] + edges[1:]) / 2, frequency, 0.9 / len(frequency), (tint, 0.6))
    ax.add_artist(StepPatch(upper, edges, baseline=lower, facecolor="black", alpha=0.22, linewidth=0))
    ax.plot([0, 1], [1, 1], "k--", linewidth=0.7)


def _reliability_curve(ax: Axes, counts: Axes, classes: DataFrame, index: int, events: int) -> None:
    many, few = classes[classes["count"] >= FEW], classes[classes["count"].between(1, FEW - 1)]
    ax.plot(many["probability"], many["frequency"], clip_on=False, **_symbol(index))
    ax.plot(few["probability"], few["frequency"], clip_on=False, ls="", mfc="white", mew=0.6, **_symbol(index))
    width, used = 0.85 / len(classes) / events, classes[classes["count"] > 0]
    centres = (used["bin"].to_numpy() - 0.5) / len(classes) + (index - (events - 1) / 2) * width
    _bars(counts, centres, np.log10(used["count"].to_numpy()), width, colour(index))


def _bars(ax: Axes, centres: Floats, tops: Floats, width: float, tint: ColorType) -> None:
    """From below the axis, as one collection: `Axes.bar` makes a costly artist of each bar."""
    left, right = centres - width / 2, centres + width / 2
    corners = [[(a, -1), (a, top), (b, top), (b, -1)] for a, b, top in zip(left, right, tops, strict=True)]
    ax.add_collection(PolyCollection(corners, facecolors=tint, linewidths=0), autolim=False)


def _skill_notes(ax: Axes, skills: list[float | None]) -> None:
    for k, skill in enumerate(skills):
        text = "BSS n/a" if skill is None else f"BSS {skill:z.2f}".replace("-", "−")
        ax.annotate(text, (0, 1), (4, -8 * k), textcoords="offset points", color=colour(k), va="top", fontsize=6.5)


def _spread_note(scores: Scores) -> str:
    excess = "" if scores["ratio"] is None else f", {scores['ratio'] / scores['calibrated_ratio']:.2f}"
    return verdicts.spread_finding(scores) + excess


def _ticks(top: float) -> tuple[list[float], list[str]]:
    values = [float(value) for value in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, top) if value <= top]
    return values, [f"{value:g}" for value in values]


def _stacked(columns: Mapping[str, Mapping[str, list[Any]]]) -> DataFrame:
    """One table of every label's columns, with the bins counted from 1."""
    parts = {label: DataFrame(own, dtype=float).rename(index=lambda i: i + 1) for label, own in columns.items()}
    return pd.concat(parts, names=["forecast", "bin"]).reset_index()


def _tint(result: Scores) -> str:
    return RAW if "members" in result else METHOD


def _symbol(index: int) -> dict[str, Any]:
    return {"color": colour(index), "marker": MARKERS[index % len(MARKERS)], "markersize": 3}


DIAGNOSTIC_FIGURES: dict[str, Callable[[Results, str], Drawing]] = {
    "spread_skill": spread_skill,
    "ranks": ranks,
    "event_reliability": event_reliability,
    "members": members,
}
