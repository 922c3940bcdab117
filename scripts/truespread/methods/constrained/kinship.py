"""How much each member counts, where models are related and have unequal numbers of members."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from truespread.core.arrays import Floats, Indices, Mask
from truespread.core.families import Families, family_numbers

LIKENESS = 0.5  # the correlation that is assumed between the errors of two models of a family


@dataclass(frozen=True)
class Kinship:
    """For each member, a number that it shares with its model, and one that it shares with its family."""

    model: Indices
    family: Indices

    @classmethod
    def of(cls, members: Iterable[str], models: Mapping[str, str], families: Families) -> Self:
        """`models` gives the model of each member that is not a model by itself."""
        parents = [models.get(member, member) for member in map(str, members)]
        return cls(np.array(family_numbers(parents, {})), np.array(family_numbers(parents, families)))

    def among(self, chosen: Mask) -> Self:
        return type(self)(self.model[chosen], self.family[chosen])

    def shares(self, present: Mask) -> Floats:
        """Each member's share of its model, among those that are `present` (member, case)."""
        return present / _summed(present.astype(float), self.model).clip(min=1)

    def weights(self, present: Mask) -> Floats:
        """The members' weights (member, case). They add up to the number of independent models that they are worth."""
        shares = self.shares(present)
        return shares / (1 + LIKENESS * (_summed(shares, self.family) - 1).clip(min=0))


def presence(values: Floats) -> tuple[Mask, Mask]:
    """Which of `values` (member, case) are there, as one column if all cases agree; and the cases that have any."""
    present = np.isfinite(values)
    members, cases = np.any(present, axis=1, keepdims=True), np.asarray(present.any(axis=0))
    return np.asarray(members) if present.sum() == members.sum() * cases.sum() else present, cases


def _summed(values: Floats, group: Indices) -> Floats:
    """For each member, the sum over its group."""
    groups, position = np.unique(group, return_inverse=True)
    return values if len(groups) == len(group) else ((groups[:, None] == group) @ values)[position]
