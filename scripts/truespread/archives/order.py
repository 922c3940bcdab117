"""One request to the Climate Data Store, through its official client, up to the address of the result."""

import warnings
from collections.abc import Callable
from itertools import count
from time import sleep
from typing import Any, TypeVar

import cdsapi
from ecmwf.datastores.processing import LinkError, ProcessingFailedError

from truespread.archives import web
from truespread.archives.account import HOW_TO_GET_A_KEY, Account
from truespread.archives.progress import say
from truespread.archives.retry import Exhausted, Failure, first_success, printable
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.archives.wanted import Copy
from truespread.errors import UserError

LONGEST_POLL = 60  # seconds

Result = TypeVar("Result")


def order(request: Request, keys: dict[str, Any], archives: Archives) -> Copy:
    """Each step is retried by itself, so that a hiccup never costs the place in the queue."""
    account, dataset = Account.find(archives), request.entry["cds"]["dataset"]
    if account.fault:
        raise UserError(request, account.fault, f"{HOW_TO_GET_A_KEY}\n  Or {request.way_round}")

    def patiently(step: Callable[[], Result]) -> Result:
        return first_success({account.url: lambda: _attempt(step, account)}, archives)

    try:
        client = _client(account, lambda message: say(f"{request}: {printable(account.hidden_in(message))}"))
        job = patiently(lambda: client.retrieve(dataset, keys))
        for poll in count():
            if patiently(lambda: job.results_ready):
                break
            sleep(min(max(archives.backoff, 0.01) * 1.5 ** min(poll, 30), LONGEST_POLL))
        return patiently(lambda: _copy(job.get_results()))
    except Exhausted as error:
        cause = f"the Climate Data Store did not deliver {dataset}:{error}"
        raise UserError(request, cause, _cure(error.failures[0], dataset, request)) from None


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
        raise Failure(account.hidden_in(error)) from None
    except (LinkError, LookupError, TypeError, ValueError, AssertionError) as error:
        raise Failure(account.hidden_in(f"its answer is not one that the client knows ({error!r})")) from None


def _copy(results: Any) -> Copy:
    return Copy(results.location, results.content_length)


def _cure(failure: Failure, dataset: str, request: Request) -> str:
    if failure.status == 401:
        return f"The key was refused. {HOW_TO_GET_A_KEY}"
    if failure.status == 403 and "licence" in str(failure).lower():
        return f"Accept the licence at https://cds.climate.copernicus.eu/datasets/{dataset}?tab=download and run again."
    if failure.passing:
        return f"Try again later, {request.way_round}"
    return f"Check the keys under `cds` and the periods against the data set's page, {request.way_round}"
