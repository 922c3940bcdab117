"""What every file of regions offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from truespread.core.arrays import Floats, Mask


class Atlas(ABC):
    @property
    @abstractmethod
    def names(self) -> list[str]:
        """The name of each region."""

    @abstractmethod
    def label(self, name: str) -> str:
        """What to call the area of a region that was asked for in these words."""

    @abstractmethod
    def holding(self, names: Sequence[str], lat: Floats, lon: Floats) -> Iterator[Mask]:
        """For each of the regions, which of the points lie in it."""

    @abstractmethod
    def covering(self, lat: Floats, lon: Floats) -> Mask:
        """Which of the points lie in any region."""

    @abstractmethod
    def point_in(self, name: str) -> tuple[float, float]:
        """The latitude and longitude of some point in a region."""
