"""The diagnostics as figures. Each takes what `diagnose` gave for every label, the raw ensemble first, and the units."""

import math
import textwrap
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator
from pandas import DataFrame

from truespread.plots.style import GUIDE, PALETTE, WIDTH, Drawing, colour, lettered, panels, unit_label

Results = Mapping[str, Mapping[str, Any]]

RAW, METHOD, LEARNING, MEMBER = PALETTE[1], PALETTE[0], PALETTE[2], "#BBBBBB"
IDEAL: dict[str, Any] = {"color": GUIDE, "linestyle": "--", "linewidth": 0.7}
MARKERS = "osD^vPX"  # seven, so that with eight colours no two events look alike
FEW = 20  # cases in a class, below which its symbol is open


def spread_skill(results: Results, units: str) -> Drawing:
    numbers = _stacked({label: result["spread_bins"] for label, result in results.items()}).query("count > 0")
    figure, axes = _panel_each(results)
    top = 1.08 * (numbers[["spread", "rmse"]].to_numpy().max(initial=0) or 1)
    for ax, (label, result) in zip(axes, results.items(), strict=True):
        own, whole = numbers[numbers["forecast"] == label], result["spread_skill"]
        ax.axline((0, 0), slope=whole["calibrated_ratio"] or 1, **IDEAL)
        ax.plot(own["spread"], own["rmse"], "o-", color=_tint(result), markersize=3, clip_on=False)
        ax.set(xlim=(0, top), ylim=(0, top), box_aspect=1)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        note = f"ratio {_number(whole['ratio'])}\nideal {_number(whole['calibrated_ratio'])}"
        ax.text(0.97, 0.04, note, transform=ax.transAxes, ha="right", fontsize=7)
    _label_axes(figure, _quantity("Spread", units), _quantity("RMSE of the mean", units))
    return Drawing(figure, numbers)


def ranks(results: Results, units: str) -> Drawing:
    columns = ("frequency", "band_lower", "band_upper")
    numbers = _stacked({label: {name: r["ranks"][name] for name in columns} for label, r in results.items()})
    figure, axes = _panel_each(results, aspect=0.85)
    heights = numbers[["frequency", "band_upper"]].max(axis=1) * numbers.groupby("forecast")["bin"].transform("size")
    raw = numbers["forecast"].map(lambda label: "members" in results[label])
    for ax, (label, result) in zip(axes, results.items(), strict=True):
        own, ensemble = numbers[numbers["forecast"] == label], "members" in result
        bins = len(own)
        edges = np.arange(bins + 1) + 0.5 if ensemble else np.linspace(0, 1, bins + 1)
        frequency, lower, upper = (own[name].to_numpy() * bins for name in columns)
        ax.bar(edges[:-1], frequency, np.diff(edges), align="edge", color=_tint(result), ec="white", lw=5 / bins)
        ax.fill_between(edges, np.r_[lower, 0], np.r_[upper, 0], step="post", color="black", alpha=0.22, linewidth=0)
        ax.axhline(1, **IDEAL | {"color": "black"})
        # The methods share a scale. The raw ensemble shares it too, unless it would flatten them.
        tallest = heights[raw == ensemble].max() if heights[raw].max() > 2 * heights[~raw].max() else heights.max()
        ax.set(xlim=edges[[0, -1]], ylim=(0, 1.3 * np.fmax(tallest, 1)), xlabel="Rank" if ensemble else "PIT")
        ax.set_xticks(sorted({1, (bins + 1) // 2, bins}) if ensemble else [0, 0.5, 1])
        ax.text(0.5, 0.99, _test_note(result["ranks"]), transform=ax.transAxes, ha="center", va="top", fontsize=7)
    figure.supylabel("Frequency relative to a flat histogram", fontsize=8)
    return Drawing(figure, numbers)


def event_reliability(results: Results, units: str) -> Drawing:
    events = list(next(iter(results.values()))["events"])
    if not events:
        figure = Figure(figsize=(WIDTH, 0.8))
        figure.text(0.5, 0.5, "The study names no events.", ha="center", va="center")
        return Drawing(figure, DataFrame(columns=["event", "forecast", "bin", "count", "probability", "frequency"]))
    parts = {event: _stacked({label: r["events"][event]["bins"] for label, r in results.items()}) for event in events}
    numbers = pd.concat(parts, names=["event"]).reset_index("event").reset_index(drop=True)
    rows, columns = _layout(len(results))
    height = (min(WIDTH / columns, 2.8) + 0.35) / 2
    figure, grid = panels(2 * rows, columns, height, height_ratios=[3.5, 1] * rows)
    decades = math.ceil(math.log10(max(numbers["count"].max(), 10)))
    for index, (ax, below) in enumerate(zip(grid[::2].flat, grid[1::2].flat, strict=True)):
        if index >= len(results):
            ax.remove()
            below.remove()
            continue
        label = list(results)[index]
        _title(ax, index, label, columns)
        ax.axline((0, 0), slope=1, **IDEAL)
        for k, event in enumerate(events):
            _reliability_curve(ax, below, parts[event][parts[event]["forecast"] == label], k, len(events))
            if len(events) <= 5:
                skill = "BSS " + _number(results[label]["events"][event]["brier"]["skill"])
                offset = {"xytext": (3, -8 * k), "textcoords": "offset points"}
                ax.annotate(skill, (0, 1), color=colour(k), va="top", fontsize=6.5, **offset)
        ax.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1], xticklabels=[])
        below.set(xlim=(0, 1), xticks=[0, 0.5, 1], yscale="log", ylim=(0.5, 10**decades))
        below.set_yticks(
            [1, 10**decades], ["1", "10" + str(decades).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))]
        )
        below.yaxis.set_minor_locator(NullLocator())
        if index % columns == 0:
            ax.set_ylabel("Observed frequency")
            below.set_ylabel("Cases")
    handles = [Line2D([], [], **_symbol(k)) for k in range(len(events))]
    figure.legend(handles, [_short(e, 32) for e in events], loc="outside upper center", ncols=min(len(events), 4))
    figure.supxlabel("Forecast probability", fontsize=8)
    return Drawing(figure, numbers)


def members(results: Results, units: str) -> Drawing:
    scores = next(iter(results.values()))["members"]
    columns = ("rmse", "best_in_learning", "best_in_hindsight")
    each = DataFrame({"forecast": scores["name"], **{name: scores[name] for name in columns}})
    each = each.astype({"rmse": float}).sort_values("rmse", kind="stable")
    whole = DataFrame(
        [(label, result["spread_skill"]["rmse"], result["crps"]) for label, result in results.items()],
        columns=["forecast", "rmse", "crps"],
    ).astype({"rmse": float, "crps": float})
    lower = 0.2 + 0.17 * len(whole)
    figure = Figure(figsize=(WIDTH, 3.6 + lower), layout="constrained")
    top, bottom = figure.subfigures(2, 1, height_ratios=[2.9, 0.7 + lower])
    _member_bars(top.subplots(), each, scores["mean_rmse"], units)
    tints = [_tint(result) for result in results.values()]
    pair = bottom.subplots(1, 2, sharey=True)
    for index, (ax, name, title) in enumerate(zip(pair, ("rmse", "crps"), ("RMSE of the mean", "CRPS"), strict=True)):
        bars = ax.barh(np.arange(len(whole)), whole[name].fillna(0), 0.7, color=tints)
        ax.bar_label(bars, ["no cases" if np.isnan(v) else f"{v:#.3g}" for v in whole[name]], padding=2, fontsize=7)
        ax.set_yticks(np.arange(len(whole)), [_short(label, 32) for label in whole["forecast"]])
        ax.set(xlim=(0, 1.12 * (whole[name].fillna(0).max() or 1)), ylim=(len(whole) - 0.4, -0.6))
        ax.set_xlabel(_quantity(title, units))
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
        "best in the learning period": Patch(facecolor=LEARNING),
        "best in hindsight": Patch(facecolor="white", **hatched),
    }
    ax.legend(keys.values(), keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0.1)
    names = [_short(name, 20) for name in each["forecast"]]
    upright = len(names) * max(map(len, names)) > 105
    ax.set_xticks(place, names, rotation=90 * upright, fontsize=min(7, 420 / len(names)))
    margin = max(0.7, (7 - len(names)) / 2)
    ax.set(xlim=(-margin, len(names) - 1 + margin), ylim=(0, None), ylabel=_quantity("RMSE", units))
    ax.tick_params(axis="x", length=0)
    lettered(ax, 0, "The mean against each member")


def _reliability_curve(ax: Axes, below: Axes, classes: DataFrame, index: int, events: int) -> None:
    many, few = classes[classes["count"] >= FEW], classes[classes["count"].between(1, FEW - 1)]
    ax.plot(many["probability"], many["frequency"], clip_on=False, **_symbol(index))
    ax.plot(few["probability"], few["frequency"], clip_on=False, ls="", mfc="white", mew=0.6, **_symbol(index))
    width = 0.85 / len(classes) / events
    centres = (classes["bin"] - 0.5) / len(classes) + (index - (events - 1) / 2) * width
    below.bar(centres, classes["count"], width, color=colour(index))


def _stacked(columns: Mapping[str, Mapping[str, list[Any]]]) -> DataFrame:
    """One table of every label's columns, with the bins counted from 1."""
    parts = {label: DataFrame(own, dtype=float).rename(index=lambda i: i + 1) for label, own in columns.items()}
    return pd.concat(parts, names=["forecast", "bin"]).reset_index()


def _layout(count: int) -> tuple[int, int]:
    """Rows and columns: as few rows as five columns allow, evenly filled."""
    rows = math.ceil(count / 5)
    return rows, max(math.ceil(count / rows), 2)


def _panel_each(results: Results, aspect: float = 1.0) -> tuple[Figure, list[Axes]]:
    rows, columns = _layout(len(results))
    figure, grid = panels(rows, columns, min(aspect * WIDTH / columns, 2.6))
    for spare in grid.flat[len(results) :]:
        spare.remove()
    for index, label in enumerate(results):
        _title(grid.flat[index], index, label, columns)
    return figure, list(grid.flat[: len(results)])


def _title(ax: Axes, index: int, label: str, columns: int) -> None:
    lettered(ax, index, textwrap.fill(label, 100 // columns, max_lines=2, placeholder="…"))


def _label_axes(figure: Figure, x: str, y: str) -> None:
    figure.supxlabel(x, fontsize=8)
    figure.supylabel(y, fontsize=8)


def _test_note(scores: Mapping[str, Any]) -> str:
    if not scores["count"]:
        return "no cases"
    p = "p < 0.001" if scores["chi2_p"] < 0.001 else f"p = {scores['chi2_p']:.2g}"
    return f"{scores['shape']}, {p}" + ("" if scores["blocks"] else "\nif independent")


def _tint(result: Mapping[str, Any]) -> str:
    return RAW if "members" in result else METHOD


def _symbol(index: int) -> dict[str, Any]:
    return {"color": colour(index), "marker": MARKERS[index % len(MARKERS)], "markersize": 3}


def _quantity(name: str, units: str) -> str:
    return name if units in ("", "1") else f"{name} ({unit_label(units)})"


def _number(value: float | None) -> str:
    return "n/a" if value is None else f"{value:.2f}".replace("-", "−")


def _short(name: str, length: int) -> str:
    return name if len(name) <= length else f"{name[: length // 2]}…{name[1 - length // 2 :]}"


DIAGNOSTIC_FIGURES: dict[str, Callable[[Results, str], Drawing]] = {
    "spread_skill": spread_skill,
    "ranks": ranks,
    "event_reliability": event_reliability,
    "members": members,
}
