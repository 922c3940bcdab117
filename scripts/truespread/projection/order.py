"""Each scenario has a regression of its own, so two of them could cross where the models' do not."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from truespread.core.arrays import Floats, Mask
from truespread.methods.constrained.kinship import Kinship, presence
from truespread.methods.constrained.regression import weighted
from truespread.projection.ranges import member_quantiles


def uncrossed(quantiles: Floats, members: Sequence[Floats], kinship: Kinship, probabilities: Floats) -> Floats:
    """The `quantiles` (scenario, probability, case), with those that are in the wrong order exchanged.

    The order of two scenarios is that of the means of the `members` (member, case) that have both. A quantile may
    only be in the other order if those members' own quantile is.
    """
    quantiles, pairs = quantiles.copy(), list(combinations(range(len(members)), 2))
    rises = {(a, b): _mean(members[b] - members[a], kinship) for a, b in pairs}
    crossed = np.zeros(quantiles.shape[-1], dtype=bool)
    for a, b in pairs:
        crossed |= ((quantiles[b] - quantiles[a]) * rises[a, b] < 0).any(axis=0)
    if not crossed.any():
        return quantiles

    own, signs = quantiles[..., crossed], {}
    for a, b in pairs:
        first, second = members[a][:, crossed], members[b][:, crossed]
        low, high = (
            member_quantiles(each, kinship, probabilities) for each in (first + 0 * second, second + 0 * first)
        )
        signs[a, b] = np.where((high - low) * rises[a, b][crossed] >= 0, np.sign(rises[a, b][crossed]), 0)
    for a, b in pairs * len(pairs):
        wrong: Mask = (own[b] - own[a]) * signs[a, b] < 0
        own[a], own[b] = np.where(wrong, own[b], own[a]), np.where(wrong, own[a], own[b])
    quantiles[..., crossed] = np.sort(own, axis=1)
    return quantiles


def _mean(values: Floats, kinship: Kinship) -> Floats:
    """In proportion to the mean, which is all that its sign needs."""
    return weighted(kinship.shares(presence(values)[0]), np.nan_to_num(values))
