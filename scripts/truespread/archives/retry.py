"""Failures of a server, and the patience that each deserves."""

from collections.abc import Callable, Iterable, Mapping
from time import sleep
from typing import TypeVar

from truespread.archives.progress import say
from truespread.archives.redaction import redacted
from truespread.archives.settings import Archives

LONGEST_BACKOFF = 300  # seconds
LONGEST_WAIT = 1800  # a server that asks for more is given up

Result = TypeVar("Result")


class Failure(Exception):
    """One attempt failed. A `passing` failure is worth another, after at least `wait` seconds."""

    def __init__(self, cause: str, *, passing: bool = False, wait: float = 0, status: int | None = None) -> None:
        super().__init__(printable(cause))
        self.passing, self.wait, self.status = passing and wait <= LONGEST_WAIT, wait, status


class Exhausted(Exception):
    """Every attempt failed."""

    def __init__(self, failures: Mapping[str, Failure]) -> None:
        super().__init__(itemised(failures))
        self.failures = list(failures.values())


def first_success(attempts: Mapping[str, Callable[[], Result]], archives: Archives) -> Result:
    """Make each attempt in turn; then back off, and repeat those whose failure may pass."""
    failures: dict[str, Failure] = {}
    for retry in range(archives.retries + 1):
        hopeful = [label for label in attempts if label not in failures or failures[label].passing]
        if retry and hopeful:
            back_off(retry, (failures[label] for label in hopeful), archives)
        for label in hopeful:
            try:
                return attempts[label]()
            except Failure as failure:
                failures[label] = failure
                say(f"{printable(label)}: {failure}")
    raise Exhausted(failures)


def back_off(retry: int, failures: Iterable[Failure], archives: Archives) -> None:
    """Wait backoff × 2^(retry − 1) seconds, or as long as a server has asked."""
    seconds = max(min(archives.backoff * 2 ** (retry - 1), LONGEST_BACKOFF), *(failure.wait for failure in failures))
    say(f"Retry {retry} of {archives.retries} in {seconds:.3g} s")
    sleep(seconds)


def itemised(outcomes: Mapping[str, object]) -> str:
    """A line for each address, to follow the cause in a message."""
    return "".join(f"\n    {printable(address)}: {outcome}" for address, outcome in outcomes.items())


def printable(text: str) -> str:
    """A server's words as one bounded line that cannot steer a terminal, and holds no secret."""
    letters = (letter if letter.isprintable() else " " for letter in redacted(text[:600]))
    return " ".join("".join(letters).split())
