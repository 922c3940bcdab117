"""The models as they come, beside the observations."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame, concat

from truespread.core.arrays import Floats, Indices
from truespread.plots.multiples import shortened
from truespread.plots.style import GUIDE, Drawing, colour, lettered, quantity, width_for

NAMED = 60  # more models are only ranked


def uncorrected(
    x: Indices, ticks: Sequence[str], members: Floats, observed: Floats, biases: DataFrame, name: str, units: str
) -> Drawing:
    """`members` (member, x) and `observed` are means over all places. `biases` has `model`, `bias` and `rms bias`."""
    figure = Figure(figsize=(width_for(2.5), 5.4), layout="constrained")
    above, below = figure.subplots(2, 1)
    lines = above.plot(x, members.T, color=colour(0), linewidth=0.5, alpha=float(np.clip(8 / len(members), 0.15, 0.8)))
    lines[0].set_label("uncorrected members")
    above.plot(x, observed, color="black", marker="o", markersize=2.5, label="observed")
    if ticks:
        above.set_xticks(x, ticks)
    above.set_ylabel(quantity(name, units))
    lettered(above, 0, "the learning period, as means over all places")

    biases, at = biases.sort_values("bias"), np.arange(len(biases))
    below.bar(at, biases["bias"], 0.7, color=colour(5), label="mean bias")
    if not np.allclose(biases["rms bias"], abs(biases["bias"])):
        below.plot(at, biases["rms bias"], "D", color=colour(1), markersize=2.5, label="its RMS over places and months")
    names = [shortened(model, 24) for model in biases["model"]]
    upright = len(names) * max(map(len, names)) > 14 * figure.get_figwidth()
    below.set_xticks(*((at, names) if len(names) <= NAMED else ([], [])), rotation=90 * upright, size=6.5)
    below.axhline(0, color=GUIDE, linewidth=0.6)
    below.set(ylabel=quantity("model less observed", units), xlim=(-0.7, len(at) - 0.3))
    lettered(below, 1, "each model's bias")
    figure.legend(loc="outside lower center", ncols=4 if figure.get_figwidth() > 6 else 2)
    curves = DataFrame({"x": ticks or x, "observed": observed, "members' mean": np.nanmean(members, axis=0)})
    return Drawing(figure, concat([curves, biases], ignore_index=True))
