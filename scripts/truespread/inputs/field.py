"""A variable of one model or reference, as it leaves the door: checked, repaired and in truespread's units."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path

from truespread.periods import Times
from truespread.space import Floats, Space


@dataclass(frozen=True)
class Repair:
    """Something that was mended on the way in. `name` is the kind of fault, such as "descending latitude"."""

    name: str
    file: str
    detail: str = ""
    warning: bool = False  # the user should look at it: values were dropped or a meaning was assumed


@dataclass(kw_only=True)
class Field(ABC):
    """Monthly means. Opening one reads headers and coordinates alone; `read` reads the values."""

    owner: str  # for messages: "model CanCM4"
    paths: list[Path]
    name_in_file: str
    space: Space
    months: Times  # those that the files hold: ascending datetime64[M]
    calendar: str
    units_found: str
    units: str  # of what `read` returns
    members: tuple[str, ...] = ()  # the labels of a member dimension, if there is one
    repairs: list[Repair] = field(default_factory=list)  # `read` may add to them

    @abstractmethod
    def read(self, months: Times, member: str | None = None) -> Floats:
        """Values as (month, *space.shape). Missing values, and months that the files do not hold, are NaN."""
