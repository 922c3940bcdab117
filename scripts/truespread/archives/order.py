"""One request to the Climate Data Store, through its official client, up to the address of the result."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from time import sleep
from typing import Any, TypeVar

import cdsapi
from ecmwf.datastores.processing import LinkError, ProcessingFailedError

from truespread.archives import web
from truespread.archives.account import HOW_TO_GET_A_KEY, Account
from truespread.archives.progress import say
from truespread.archives.retry import Exhausted, Failure, first_success, pause, printable
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.archives.ticket import Ticket
from truespread.archives.wanted import Copy
from truespread.core.errors import UserError

LONGEST_POLL = 60  # seconds
ORDERS_PER_RETRY = 10  # a full queue takes hours to clear, where other failures take seconds

_QUEUE_IS_FULL = re.compile(r"queued requests|temporarily limited", re.IGNORECASE)  # it has several wordings

Result = TypeVar("Result")


def order(request: Request, keys: dict[str, Any], archives: Archives, ticket: Ticket | None = None) -> Copy:
    """The order on `ticket` is taken up if the store still has it. One that a full queue rejects is placed again."""
    account, dataset = Account.find(archives), request.entry["cds"]["dataset"]
    if account.fault:
        raise UserError(request, account.fault, f"{HOW_TO_GET_A_KEY}\n  Or {request.way_round}")
    client = _client(account, lambda message: say(f"{request}: {printable(account.hidden_in(message))}"))
    counter = _Counter(client, account, archives, ticket or Ticket())
    rejections = 0
    while True:
        try:
            return counter.resumed() or counter.placed(dataset, keys)
        except Exhausted as error:
            [failure] = error.failures
            if not _is_full(failure) or (rejections := rejections + 1) > ORDERS_PER_RETRY * archives.retries:
                cause = f"the Climate Data Store did not deliver {dataset}:{error}"
                kept = f"The order {number} keeps its place. " if (number := counter.ticket.read(account.url)) else ""
                raise UserError(request, cause, kept + _cure(failure, dataset, request)) from None
        pause(f"{request}: the queue is full; ordering again", archives.backoff * min(15 * rejections, 150))


@dataclass(frozen=True)
class _Counter:
    """Each step is retried by itself, so that a hiccup never costs the place in the queue."""

    client: Any
    account: Account
    archives: Archives
    ticket: Ticket

    def placed(self, dataset: str, keys: dict[str, Any]) -> Copy:
        job = self._patiently(lambda: self.client.retrieve(dataset, keys))
        self.ticket.write(self.account.url, job.request_id)
        with self._ticket_at_stake():
            return self._awaited(job)

    def resumed(self) -> Copy | None:
        """None if there is no earlier order, or if it has failed, has expired or is another user's."""
        if not (number := self.ticket.read(self.account.url)):
            return None
        try:
            with self._ticket_at_stake():
                copy = self._awaited(self._patiently(lambda: self.client.client.get_remote(number)))
                self._patiently(lambda: _require_served(copy))
                return copy
        except Exhausted as error:
            if not _is_over(error.failures[0]) or _is_full(error.failures[0]):
                raise
        return None

    def _awaited(self, job: Any) -> Copy:
        for poll in count():
            if self._patiently(lambda: job.results_ready):
                break
            sleep(min(max(self.archives.backoff, 0.01) * 1.5 ** min(poll, 30), LONGEST_POLL))
        return self._patiently(lambda: _copy(job.get_results()))

    def _patiently(self, step: Callable[[], Result]) -> Result:
        return first_success({self.account.url: lambda: _attempt(step, self.account)}, self.archives)

    @contextmanager
    def _ticket_at_stake(self) -> Iterator[None]:
        try:
            yield
        except Exhausted as error:
            if _is_over(error.failures[0]):
                self.ticket.discard()
            raise


class _Ended(Failure):
    """The store has failed, rejected or dismissed the order."""


def _is_over(failure: Failure) -> bool:
    """Only the store's own word ends an order. An outage, a page about maintenance or a mistyped key does not."""
    return isinstance(failure, _Ended) or failure.status in (400, 403, 404, 410, 422)


def _is_full(failure: Failure) -> bool:
    return bool(_QUEUE_IS_FULL.search(str(failure)))


def _require_served(copy: Copy) -> None:
    """A result is cleared away sooner than its order."""
    with web.reply(copy.address, headers={"Range": "bytes=0-0"}):
        pass


def _client(account: Account, report: Callable[[object], None]) -> Any:
    """Left to itself, it would retry 500 times, two minutes apart."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that it could not fetch the news; the next step says why
        return cdsapi.Client(
            url=account.url,
            key=account.key,
            quiet=True,
            retry_max=1,
            wait_until_complete=False,
            info_callback=report,
            warning_callback=report,
            error_callback=report,
        )


def _attempt(step: Callable[[], Result], account: Account) -> Result:
    try:
        with web.as_failures():
            return step()
    except Failure as failure:
        failure.args = (account.hidden_in(failure),)
        raise
    except ProcessingFailedError as error:
        raise _Ended(account.hidden_in(error)) from None
    except (LinkError, LookupError, TypeError, ValueError, AssertionError) as error:
        raise Failure(account.hidden_in(f"its answer is not one that the client knows ({error!r})")) from None


def _copy(results: Any) -> Copy:
    return Copy(results.location, results.content_length)


def _cure(failure: Failure, dataset: str, request: Request) -> str:
    if _is_full(failure):
        return (
            "Its queue stayed full; nothing is wrong with the study. Cancel orders that you do not need at\n"
            "  https://cds.climate.copernicus.eu/requests, or try again later with `--resources downloads=1`."
        )
    if failure.status == 401:
        return f"The key was refused. {HOW_TO_GET_A_KEY}"
    if failure.status == 403 and "licence" in str(failure).lower():
        return f"Accept the licence at https://cds.climate.copernicus.eu/datasets/{dataset}?tab=download and run again."
    if failure.passing:
        return f"Try again later, {request.way_round}"
    return f"Check the keys under `cds` and the periods against the data set's page, {request.way_round}"
