"""Members that deserve a look before they are trusted: far from the observations, or with gaps."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from truespread.space import Floats

FAR = 10


class Screen:
    """Gathers a few sums from each block of uncorrected values."""

    def __init__(self, members: Sequence[str], times: int) -> None:
        self.members = members
        self.present = np.zeros((len(members), times), dtype=bool)
        self.sums = np.zeros((len(members), 5))  # area; and times area: mean f, mean y, variance f, variance y

    def add(self, forecast: Floats, observed: Floats, area: Floats, learning: NDArray[np.bool_]) -> None:
        """`forecast` is (member, time, …), and `learning` marks the times at which to compare it with `observed`."""
        y = observed[learning]
        for index, member in enumerate(forecast):
            self.present[index] |= np.isfinite(member).reshape(len(member), -1).any(axis=1)
            both = np.isfinite(member[learning] + y)
            if (cells := both.any(axis=0)).any():
                pair, where = (member[learning][:, cells], y[:, cells]), both[:, cells]
                moments = [moment(values, axis=0, where=where) for moment in (np.mean, np.var) for values in pair]
                self.sums[index] += [area[cells].sum(), *(moment @ area[cells] for moment in moments)]

    def warnings(self, units: str) -> Iterator[str]:
        area, *moments = self.sums.T
        mean, observed_mean, variance, observed_variance = moments / np.where(area > 0, area, np.nan)
        bias, ratio = mean - observed_mean, np.sqrt(variance / observed_variance)
        usual = np.fmax(np.sqrt(observed_variance), np.nanmedian(abs(bias)) if area.any() else 0)
        cure = "Check its units, or leave it out with skip_models."
        for index, name in enumerate(self.members):
            lacking = (self.present.any(axis=0) & ~self.present[index]).sum()
            if not area[index]:
                yield f"Member {name} has no value where there are observations in the learning period."
            elif ratio[index] < 1 / FAR or FAR < ratio[index] < np.inf or abs(bias[index]) > FAR * usual[index]:
                means = f"its mean is {mean[index]:.3g} {units} against {observed_mean[index]:.3g} observed"
                yield f"Member {name} is far off: {means}, and it varies {ratio[index]:.2g} times as much. {cure}"
            elif lacking:
                yield f"Member {name} is missing at {lacking} of {self.present.shape[1]} times; the others stand in."
