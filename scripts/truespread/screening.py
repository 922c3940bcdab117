"""What deserves a look before it is trusted: members far from the observations or with gaps, and places without."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from truespread.space import Floats, Sites, Space

FAR = 10


class Screen:
    """Gathers a few sums from each block of uncorrected values."""

    def __init__(self, members: Sequence[str], times: int, space: Space) -> None:
        self.members, self.space = members, space
        self.unserved = np.zeros(space.shape, dtype=bool)  # observed, but never with two members
        self.present = np.zeros((len(members), times), dtype=bool)
        self.sums = np.zeros((len(members), 5))  # area; and times area: mean f, mean y, variance f, variance y

    def add(self, forecast: Floats, observed: Floats, learning: NDArray[np.bool_], block: tuple[slice, ...]) -> None:
        """`forecast` is (member, time, …), and `learning` marks the times at which to compare it with `observed`."""
        y, area = observed[learning], self.space.area[block]
        members = np.zeros(area.shape, dtype=int)
        for index, member in enumerate(forecast):
            self.present[index] |= np.isfinite(member).reshape(len(member), -1).any(axis=1)
            both = np.isfinite(member[learning] + y)
            members += both.any(axis=0)
            if (cells := both.any(axis=0)).any():
                pair, where = (member[learning][:, cells], y[:, cells]), both[:, cells]
                moments = [moment(values, axis=0, where=where) for moment in (np.mean, np.var) for values in pair]
                self.sums[index] += [area[cells].sum(), *(moment @ area[cells] for moment in moments)]
        self.unserved[block] = np.isfinite(y).any(axis=0) & (members < 2)

    @property
    def absent(self) -> list[str]:
        return [name for name, area in zip(self.members, self.sums[:, 0], strict=True) if not area]

    @property
    def climate(self) -> dict[str, float]:
        """The observations' mean, and their standard deviation in time, averaged over places."""
        area, _, mean, _, variance = self.sums.sum(axis=0)
        return {"mean": float(f"{mean / area:.4g}"), "deviation": float(f"{np.sqrt(variance / area):.4g}")}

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
        if count := int(self.unserved.sum()):
            places: object = f"{count:,} of {self.unserved.size:,} cells"
            if isinstance(self.space, Sites):
                places = Sites(tuple(np.array(self.space.labels)[self.unserved].tolist()))
            yield f"There are observations but fewer than two members, and so no ranges, at {places}."
