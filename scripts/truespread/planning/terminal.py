"""Tables for the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from truespread.core.leads import ALL
from truespread.evaluation.changes import answer, trust
from truespread.evaluation.notices import notices

NAMES = ("variable", "reference", "weighting", "method")
SCORES = ("coverage", "width", "interval_score", "crps", "interval_score_skill")


def aligned(rows: Sequence[Sequence[str]], left: int) -> Iterator[str]:
    """The first `left` columns are flush left, the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (f"{cell:{'<' if index < left else '>'}{widths[index]}}" for index, cell in enumerate(row))
        yield "  ".join(cells).rstrip()


def closing_lines(findings: Mapping[str, Any]) -> Iterator[str]:
    rows = [row for row in findings["summary"] if row["coverage"] is not None and row.get("lead", ALL) == ALL]
    if rows:
        label = " (synthetic data)" * (findings["data"] == "synthetic")
        scope, rival = (
            ("at all leads", "the best baseline") if "lead" in rows[0] else ("in the validation period", "climatology")
        )
        yield f"{rows[0]['confidence'] * 100:g}% ranges {scope}{label}; skill is against {rival}"
        cells = [[*(row[name] for name in NAMES), *(f"{row[name]:.3f}" for name in SCORES)] for row in rows]
        yield from aligned([[*NAMES, *SCORES[:-1], "skill"], *cells], len(NAMES))
    for each in findings.get("changes", ()):
        yield f"{each['variable']} against {each['reference']}: {answer(each)} {trust(each)}"
    for each in findings["advice"] if rows or not findings.get("changes") else ():
        yield f"{each['variable']} against {each['reference']}: {each['headline']} {each.get('value', '')}".rstrip()
    yield from warning_lines(findings)


def warning_lines(findings: Mapping[str, Any]) -> Iterator[str]:
    """`findings` needs only what `notices` takes, so a run that made no summary can give them too."""
    return (f"Warning: {notice}" for notice in notices(findings))
