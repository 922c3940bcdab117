"""Which places and times a study's figures and answers are of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from truespread.core.arrays import Indices, Mask, Times
from truespread.core.errors import UserError, suggestion
from truespread.core.means import KINDS, SEASONS
from truespread.core.periods import calendar_month, year_of
from truespread.core.space import Sites, Space, Zones, turned
from truespread.core.sphere import vectors

PLACES = 4  # that are shown where the study names none
MONTHS: tuple[str, ...] = ("January", "February", "March", "April", "May", "June", "July")
MONTHS += ("August", "September", "October", "November", "December")


@dataclass(frozen=True)
class Shown:
    """The study's `points`, and the `sites` and `months` of its `drawing`."""

    points: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    sites: Sequence[str] = ()
    months: Sequence[int] = ()

    def named(self, space: Space, known: Mask) -> dict[str, int]:
        """The flat index of each place that the study names. A point takes the nearest cell that is `known`."""
        if isinstance(space, Sites):
            return {place_title(space, at): at for at in (_site(space, name) for name in self.sites)}
        return {name: _nearest(space, known, name, point["lat"], point["lon"]) for name, point in self.points.items()}

    def places(self, space: Space, known: Mask) -> dict[str, int]:
        """Those, or else a few that are spread over the `known` ones."""
        spread = evenly(np.flatnonzero(known), PLACES)
        return self.named(space, known) or {place_title(space, at): at for at in spread}

    def parts_of_year(self, time: Times, means: str | None) -> dict[str, Mask]:
        """The times of each month or season to show, by its name: winter and summer, unless the study chooses."""
        month = calendar_month(time)
        if len(set(month)) == 1:
            return {"": np.ones(len(time), dtype=bool)}
        seasons = {number: name for name, own in SEASONS.items() for number in own} if means else {}
        chosen = {
            seasons.get(each, MONTHS[each - 1]): SEASONS[seasons[each]] if means else [each]
            for each in self.months or (1, 7)
        }
        parts = {name: np.isin(month, numbers) for name, numbers in chosen.items()}
        return {name: at for name, at in parts.items() if at.any()} or {"": np.ones(len(time), dtype=bool)}


def evenly(places: Indices, count: int) -> list[int]:
    """At most `count` of the places, each from the middle of its share."""
    count = min(count, len(places))
    return [int(places[(2 * index + 1) * len(places) // (2 * count)]) for index in range(count)]


def place_title(space: Space, at: int) -> str:
    """A site's name, or a cell's position."""
    if isinstance(space, Sites):
        return space.titles[at]
    lat, lon = (np.asarray(degrees.flat[at]) for degrees in space.positions)
    parallel = f"{abs(lat):.4g}°{'S' if lat < 0 else 'N'}"
    return (
        parallel
        if isinstance(space, Zones)
        else f"{parallel}, {abs(turned(lon)):.4g}°{'W' if turned(lon) < 0 else 'E'}"
    )


def time_title(stamp: np.datetime64, means: str | None, *, dated: bool = False) -> str:
    """ "July 2040", "JJA 2040" or "2040"; or, where records are `dated`, the day."""
    if dated:
        return str(stamp).removesuffix("T00:00:00").replace("T", " ")
    month, year = int(calendar_month(np.asarray(stamp))), int(year_of(np.asarray(stamp)))
    if means == "seasonal":
        return f"{next(name for name, own in SEASONS.items() if month in own)} {year}"
    return str(year) if means == "annual" else f"{means if means in KINDS else MONTHS[month - 1]} {year}"


def _site(space: Sites, name: str) -> int:
    for known in (space.labels, space.titles):
        if name in known:
            return known.index(name)
    raise UserError("drawing.sites", f"there is no site {name!r}", suggestion(name, {*space.labels, *space.titles}))


def _nearest(space: Space, known: Mask, name: str, lat: float, lon: float) -> int:
    assert not isinstance(space, Sites)
    if isinstance(space, Zones):
        inside, distance = space.lat_bounds.min() <= lat <= space.lat_bounds.max(), abs(space.lat - lat)
    else:
        inside = space.cells_at(np.array([lon]), np.array([lat]))[0] >= 0
        distance = -vectors(*space.positions) @ vectors(np.array(lat), np.array(lon))
    if not inside:
        raise UserError(f"points.{name}", f"it lies outside the reference's {space}", "Check its `lat` and `lon`.")
    return int(np.argmin(np.where(known, np.nan_to_num(distance, nan=np.inf), np.inf)))
