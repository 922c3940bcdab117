"""The cure for a name that is not known."""

import difflib
from collections.abc import Iterable

SHOWN = 40


def suggestion(name: str, known: Iterable[str]) -> str:
    """The nearest known name, or failing that the list of them."""
    by_lower = {str(choice).lower(): str(choice) for choice in known}
    if nearest := difflib.get_close_matches(name[:200].lower(), by_lower, n=1):
        return f"Did you mean {by_lower[nearest[0]]!r}?"
    choices = list(by_lower.values())
    if not choices:
        return "Remove it: there are none to choose from."
    return f"Choose from: {', '.join(choices[:SHOWN])}{', …' if len(choices) > SHOWN else '.'}"
