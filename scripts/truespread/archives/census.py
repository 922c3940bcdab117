"""How each of ESGF's indexes has answered the searches for a study."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from truespread.archives.drs import Run
from truespread.archives.index import Listing, search
from truespread.archives.kinds import kind_of
from truespread.archives.settings import Archives
from truespread.archives.sources import Request


@dataclass
class Census:
    archives: Archives
    listings: dict[Run, Listing] = field(default_factory=dict)

    def take(self, request: Request) -> dict[str, int]:
        """The number of files in each index that answers. All are asked, whatever the cache or the others hold."""
        run = Run.of(request)
        self.listings[run] = search(run, self.archives, lambda files: False)
        return self.listings[run].counts

    def rows(self) -> Iterator[tuple[str, str, str]]:
        """The kind of each index, its address and its outcome."""
        listings = self.listings.values()
        for index in dict.fromkeys(self.archives.indexes) if listings else ():
            kind = next((each.kinds[index] for each in listings if index in each.kinds), kind_of(index))
            yield kind or "unknown", index, _outcome(index, [each for each in listings if index not in each.foreign])


def _outcome(index: str, listings: list[Listing]) -> str:
    if not listings:
        return "not needed: STAC holds no CMIP5"
    counts = [listing.counts[index] for listing in listings if index in listing.answers]
    failure = next((listing.failures[index] for listing in listings if index in listing.failures), None)
    if not counts:
        return f"did not answer: {failure}"
    answered = f"answered {len(counts)} of {len(listings)} searches, with {sum(counts)} file{'s' * (sum(counts) != 1)}"
    return answered + f"; otherwise: {failure}" * bool(failure)
