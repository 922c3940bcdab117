"""All that a reader should know before trusting the numbers, as sentences for the terminal and the report."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

NAMED = 5  # of the owners or sites in one sentence; the others are counted
DETAILS = 3  # the different details of one kind of repair that get a sentence each


def notices(findings: Mapping[str, Any]) -> list[str]:
    """From the `warnings`, `repairs` and `left_out` of findings.json. Any of them may be absent."""
    left_out = [
        f"The study's settings leave out these {kind}: {', '.join(names)}."
        for kind, names in (findings.get("left_out") or {}).items()
        if names
    ]
    return list(dict.fromkeys([*findings.get("warnings", ()), *_repairs(findings.get("repairs", ())), *left_out]))


def listed(names: Sequence[str], most: int = NAMED) -> str:
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def _repairs(repairs: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """Those that deserve a look. Owners that share a repair and its detail share a sentence."""
    kinds: dict[str, dict[str, list[Mapping[str, Any]]]] = {}
    for repair in repairs:
        if repair.get("warning"):
            kinds.setdefault(repair["name"], {}).setdefault(repair["detail"], []).append(repair)
    for name, details in kinds.items():
        groups = sorted(details.items(), key=lambda group: not any(map(_of_observations, group[1])))
        shown = len(groups) if len(groups) <= DETAILS + 1 else DETAILS
        shown = max(shown, sum(any(map(_of_observations, alike)) for _, alike in groups))
        for detail, alike in groups[:shown]:
            yield f"{_owners(alike)}: {name}{f' ({detail})' * bool(detail)}."
        if rest := [repair for _, alike in groups[shown:] for repair in alike]:
            yield f"{_owners(rest)}: {name}, each in its own way; manifest.json and the report's repairs say how."


def _of_observations(repair: Mapping[str, Any]) -> bool:
    """These come first and are never cut short: no other source makes up for them."""
    return not repair["owner"].startswith("model")


def _owners(repairs: Sequence[Mapping[str, Any]]) -> str:
    owners = list(dict.fromkeys(each["owner"] for each in sorted(repairs, key=_of_observations, reverse=True)))
    variables = ", ".join(dict.fromkeys(each["variable"] for each in repairs if each.get("variable")))
    files = {PurePath(each["file"]).name for each in repairs}
    where = ", ".join(filter(None, [variables, files.pop() if len(files) == 1 else ""]))
    text = listed(owners) + f" ({where})" * bool(where)
    return text[0].upper() + text[1:]
