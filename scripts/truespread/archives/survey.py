"""Whether ESGF has every run of a study, known before the first download."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from truespread.archives.absence import Gone, Unanswered
from truespread.archives.plan import files_of
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.core.errors import UserError


@dataclass
class Survey:
    """How each request has fared."""

    found: list[Request] = field(default_factory=list)
    failed: list[tuple[Request, UserError]] = field(default_factory=list)

    @property
    def gone(self) -> list[Request]:
        return [request for request, error in self.failed if isinstance(error, Gone)]

    @property
    def errors(self) -> list[UserError]:
        """An outage is told once, not for each run."""
        outages = [error for _, error in self.failed if isinstance(error, Unanswered)]
        return [error for _, error in self.failed if error not in outages[1:]]


def surveyed(requests: Iterable[tuple[Request, Sequence[Any] | None]], archives: Archives) -> Survey:
    """Each request comes with its records in a manifest, if any. Indexes are asked only for what is not held."""
    survey = Survey()
    for request, pinned in requests:
        try:
            files_of(request, archives, pinned)
            survey.found.append(request)
        except UserError as error:
            survey.failed.append((request, error))
    return survey
