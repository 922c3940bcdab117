"""The hindcasts of several models on the same starts and leads."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.errors import UserError
from truespread.core.leads import Lead, first_year, in_order
from truespread.core.periods import calendar_month
from truespread.store.blocks import Block, area_of
from truespread.store.hindcasts import leads_of, starts_of
from truespread.store.provenance import Provenance
from truespread.store.reader import Reader


class Aligned:
    """The members, starts and leads that have some value in the files of `write_hindcasts`."""

    def __init__(self, sources: Sequence[Reader]) -> None:
        self.sources, self.provenance = sources, Provenance.joined(source.provenance for source in sources)
        self.present = [source.values("present").astype(bool) for source in sources]  # (member, start, lead)
        self.names: list[str] = []
        months, leads = defaultdict[str, set[int]](set), []
        for source, present in zip(sources, self.present, strict=True):
            for name, pairs in zip(source.coordinate("model"), present, strict=True):
                if (own := pairs.any(axis=1)).any():
                    self.names.append(name)
                    months[self.provenance.models.get(name, name)] |= {*calendar_month(starts_of(source)[own]).tolist()}
            leads += [lead for at, lead in enumerate(leads_of(source)) if present[..., at].any()]
        if not self.names:
            raise UserError("the hindcasts", "they have no value at the reference's places", "Check their grids.")
        if len(set(self.names)) < len(self.names):
            twice = next(name for name in self.names if self.names.count(name) > 1)
            raise UserError("models", f"two members would be named {twice!r}", "Rename one of their models.")
        self.start_months = {model: sorted(own) for model, own in months.items()}
        self.leads: list[Lead] = in_order(leads)
        self.common_month = self._latest_month()

    def _latest_month(self) -> int | None:
        """Models that start once a year, in November or in January, forecast the same lead years.

        So their starts count as one, which is issued when the last of them is.
        """
        months = {month for own in self.start_months.values() for month in own}
        yearly = self.leads[0].unit == "years" and all(len(own) == 1 for own in self.start_months.values())
        return max(months, key=lambda month: (month - 2) % 12) if yearly and len(months) > 1 else None

    @property
    def starts(self) -> Times:
        each = zip(self.sources, self.present, strict=True)
        return np.unique(np.concatenate([self._dated(source)[present.any(axis=(0, 2))] for source, present in each]))

    def _dated(self, source: Reader) -> Times:
        if self.common_month is None:
            return starts_of(source)
        return first_year(starts_of(source)) - np.timedelta64((1 - self.common_month) % 12, "M")

    def members(self, block: Block, names: Sequence[str], leads: Sequence[Lead]) -> Floats:
        """The values (member, lead, start, cell) of these members at these leads, missing where the files lack them."""
        starts, cells = self.starts, area_of(self.sources[0].space, block).size
        values = np.full((len(names), len(leads), len(starts), cells), np.nan)
        for source, present in zip(self.sources, self.present, strict=True):
            at = np.searchsorted(starts, self._dated(source))
            places = {own: leads.index(lead) for own, lead in enumerate(leads_of(source)) if lead in leads}
            for index, name in enumerate(source.coordinate("model")):
                if name in names:
                    stored = source.values("forecast", {**block, "model": slice(index, index + 1)})[0]
                    held = present[index].any(axis=1)
                    for own, lead in places.items():
                        values[names.index(name), lead, at[held]] = stored[held, own].reshape(-1, cells)
        return values
