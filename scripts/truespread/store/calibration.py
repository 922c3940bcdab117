"""calibration.nc: what a method learned, with the offsets, weights and settings that it was learned with."""

from dataclasses import replace
from functools import cached_property

from xarray import DataArray, Dataset

from truespread.chain import Recipe, predict
from truespread.core.errors import UserError
from truespread.core.files import PathLike
from truespread.core.stacking import trimmed
from truespread.distributions.base import Distribution
from truespread.store.blocks import Selection
from truespread.store.provenance import Record
from truespread.store.reader import Reader

FORMAT_VERSION = 1
OFFSET, WEIGHT = "climatology_offset", "member_weight"  # beside the method's own variables


class Calibration(Reader):
    def __init__(self, path: PathLike) -> None:
        cure = "Give a calibration.nc from a study's results."
        try:
            super().__init__(path)
        except OSError as error:
            raise UserError(path, f"it cannot be opened as NetCDF ({error.strerror})", cure) from None
        version = getattr(self.file, "format_version", None)
        if version is None:
            raise UserError(path, "it is not a calibration file", cure)
        if version != FORMAT_VERSION:
            cause = f"it has format {version}, and this truespread reads format {FORMAT_VERSION}"
            raise UserError(path, cause, "Upgrade truespread.")

    @cached_property
    def recipe(self) -> Recipe:
        return Recipe.of(self.settings["recipe"])

    @property
    def member_sources(self) -> list[Record]:
        """The models, the ensemble or the table that it was learned with."""
        return [source for source in self.provenance.sources if source["role"] != "reference"]

    def learned(self, block: Selection) -> tuple[Dataset, DataArray | None]:
        """The method's own variables, and the members' weights."""
        own = self.read(block, [name for name in self.names if name not in (OFFSET, WEIGHT)])
        if self.recipe.window:
            own = own.assign_coords(time=self.coordinate("time")[block.get("time", slice(None))])
        return own, self.read(block, [WEIGHT])[WEIGHT] if WEIGHT in self.names else None

    def distribution(self, forecast: DataArray, block: Selection) -> Distribution:
        """For a block of corrected forecasts."""
        own, weight = self.learned(block)
        return predict(self.settings["method"], own, forecast, weight, self.recipe)

    def latest_distribution(self, forecast: DataArray, block: Selection) -> Distribution:
        """At any dates: a sliding window serves them all with its last fit."""
        if not self.recipe.window:
            return self.distribution(forecast, block)
        own, weight = self.learned({**block, "time": slice(-1, None)})
        weight = None if weight is None else weight.isel(time=0, drop=True)
        fixed = replace(self.recipe, window=None)
        return predict(self.settings["method"], trimmed(own.isel(time=0, drop=True)), forecast, weight, fixed)
