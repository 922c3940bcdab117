"""Families: models that share so much that one is no independent test of another."""

import re
from collections.abc import Iterable, Mapping, Sequence

Families = Mapping[str, Sequence[str]]


def folded(name: str) -> str:
    """A model's name without case or punctuation, which archives and people spell in many ways."""
    return re.sub(r"[\W_]", "", name.casefold())


def family_numbers(models: Sequence[str], families: Families) -> list[int]:
    """For each model a number that it shares with its family. One that no family lists is its own."""
    family = {folded(model): name for name, members in families.items() for model in members}
    keys = [(True, family[folded(model)]) if folded(model) in family else (False, model) for model in models]
    return [keys.index(key) for key in keys]


def families_among(names: Iterable[str], table: Families) -> dict[str, list[str]]:
    """The families of which several are among these models. A name is of the longest in `table` that it holds."""
    family_of = {folded(model): family for family, models in table.items() for model in models}
    found: dict[str, list[str]] = {}
    for plain, name in {folded(name): name for name in names}.items():
        if known := [model for model in family_of if model in plain]:
            found.setdefault(family_of[max(known, key=len)], []).append(name)
    return {family: models for family, models in found.items() if len(models) > 1}
