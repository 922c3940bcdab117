"""The confidence levels of a study that has several: the main one, and how files name the others."""

from collections.abc import Iterable


def main_level(levels: Iterable[float]) -> float:
    """The nearest to 0.9."""
    return min(levels, key=lambda level: abs(level - 0.9))


def level_name(level: float) -> str:
    """In per cent, such as "66" or "99p5"."""
    return f"{100 * level:.10g}".replace(".", "p")


def limit_name(side: str, level: float, main: float) -> str:
    """The variable of ranges.nc: "lower" at the `main` level, and "lower_66" at another."""
    return side if level == main else f"{side}_{level_name(level)}"
