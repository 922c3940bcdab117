"""calibration.nc: what a method learned, with the offsets, weights and settings that it was learned with."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from xarray import DataArray, Dataset

from truespread.chain import Recipe, predict, tested
from truespread.core.errors import UserError
from truespread.core.files import PathLike
from truespread.core.periods import Period, within
from truespread.core.stacking import trimmed
from truespread.distributions.base import Distribution
from truespread.methods import METHODS
from truespread.prepare.indicator import OBSERVED, SIMULATED
from truespread.store.blocks import Selection
from truespread.store.ensemble import EnsembleFile
from truespread.store.provenance import Record
from truespread.store.reader import Reader

FORMAT_VERSION, FORMAT_OF_HINDCASTS = 1, 2  # a series' file is still as the first release wrote it
OFFSET, WEIGHT = "climatology_offset", "member_weight"  # beside the method's own variables
OF_FOLDS = "fold_"  # begins the names of what the folds of a test learned across places, and of their weights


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
        if version not in (FORMAT_VERSION, FORMAT_OF_HINDCASTS):
            cause = f"it has format {version}, and this truespread reads formats up to {FORMAT_OF_HINDCASTS}"
            raise UserError(path, cause, "Upgrade truespread.")
        self.of_hindcasts = bool(version == FORMAT_OF_HINDCASTS)

    @cached_property
    def recipe(self) -> Recipe:
        return Recipe.of(self.settings["recipe"])

    @property
    def member_sources(self) -> list[Record]:
        """The models, the ensemble or the table that it was learned with."""
        sources = [source for source in self.provenance.sources if source["role"] != "reference"]
        return [source for source in sources if not self.of_hindcasts or "starts" in source["found"]]

    def learned(self, block: Selection) -> tuple[Dataset, DataArray | None]:
        """The method's own variables, and the members' weights."""
        own = self.read(block, [n for n in self.names if n not in (OFFSET, WEIGHT) and not n.startswith(OF_FOLDS)])
        if self.recipe.window:
            own = own.assign_coords(time=self.coordinate("time")[block.get("time", slice(None))])
        return own, self.read(block, [WEIGHT])[WEIGHT] if WEIGHT in self.names else None

    def distribution(self, forecast: DataArray, block: Selection) -> Distribution:
        """The distribution of a block of corrected forecasts."""
        own, weight = self.learned(block)
        return predict(self.settings["method"], own, forecast, weight, self.recipe)

    def served(
        self, ensemble: EnsembleFile, block: Selection, periods: Sequence[Period]
    ) -> tuple[Distribution, DataArray]:
        """The distribution of the study's own forecasts in these periods, and what was observed then.

        Under `cross` and `past`, the fits of the folds are made here: stored, they would dwarf the ensemble.
        """
        method, recipe = self.settings["method"], self.recipe
        whole = recipe.test or recipe.window or METHODS[method].context
        data = ensemble.data(block, recipe, None if whole else within(periods, ensemble.coordinate("time")))
        distribution = self.distribution(data["forecast"], block)
        if recipe.test:
            folds = self.read(block, [name for name in self.names if name.startswith(OF_FOLDS)])
            folds = folds.rename({name: str(name).removeprefix(OF_FOLDS) for name in (*folds, *folds.dims)})
            shared = folds.drop_vars(WEIGHT, errors="ignore") if METHODS[method].pools(recipe.pool) else None
            data = data.assign(self.read({}, [SIMULATED, OBSERVED])) if METHODS[method].indicated else data
            distribution = tested(method, data, distribution, folds.get(WEIGHT), recipe, shared)
        distribution = during(periods, distribution)
        return distribution, data["observed"].sel(time=distribution.centre["time"])

    def latest_distribution(self, forecast: DataArray, block: Selection) -> Distribution:
        """The distribution at any dates: a sliding window serves them all with its last fit."""
        if not self.recipe.window:
            return self.distribution(forecast, block)
        own, weight = self.learned({**block, "time": slice(-1, None)})
        weight = None if weight is None else weight.isel(time=0, drop=True)
        fixed = replace(self.recipe, window=None)
        return predict(self.settings["method"], trimmed(own.isel(time=0, drop=True)), forecast, weight, fixed)


def of_folds(fits: Dataset) -> Dataset:
    """The folds' fits under names of their own. Their dimensions too, as a fold's sample is shorter than the whole."""
    return fits.rename({name: f"{OF_FOLDS}{name}" for name in (*fits, *fits.dims) if name not in ("fold", "model")})


def during(periods: Sequence[Period], distribution: Distribution) -> Distribution:
    inside = within(periods, distribution.centre["time"].values)
    if not inside.any():
        cure = "Choose a longer period; with a window, a shorter window or later dates."
        raise UserError(" and ".join(map(str, periods)), "no time in this period gets a range", cure)
    return distribution if inside.all() else distribution.isel(time=inside)
