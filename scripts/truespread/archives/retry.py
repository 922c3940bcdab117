"""Failures of a server, and the patience that each deserves."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from time import sleep
from typing import TypeVar

from truespread.archives.progress import say
from truespread.archives.redaction import redacted
from truespread.archives.settings import Archives

LONGEST_BACKOFF = 300  # seconds
LONGEST_WAIT = 1800  # a server that asks for more is given up

Result = TypeVar("Result")
Attempts = Mapping[str, Callable[[], Result]]  # by address


class Failure(Exception):
    """One attempt failed. A `passing` failure is worth another, after at least `wait` seconds."""

    def __init__(self, cause: str, *, passing: bool = False, wait: float = 0, status: int | None = None) -> None:
        super().__init__(printable(cause))
        self.passing, self.wait, self.status = passing and wait <= LONGEST_WAIT, wait, status


class Unreachable(Failure):
    """No reply came at all."""


class Exhausted(Exception):
    """Every attempt failed."""

    def __init__(self, failures: Mapping[str, Failure]) -> None:
        super().__init__(itemised(failures))
        self.failures = list(failures.values())


def first_success(
    attempts: Attempts[Result], archives: Archives, further: Callable[[bool], Attempts[Result]] = lambda last: {}
) -> Result:
    """Make each attempt in turn; then back off, and repeat those whose failure may pass.

    `further` is asked for more attempts before the first wait, and with True as the last resort.
    """
    known, failures = dict(attempts), dict[str, Failure]()

    def new(last: bool) -> Iterator[str]:
        while more := {label: attempt for label, attempt in further(last).items() if label not in known}:
            known.update(more)
            yield from _doubted_last(more, archives)

    def labels() -> Iterator[str]:
        yield from _doubted_last(known, archives)
        yield from new(last=False)
        for retry in range(1, archives.retries + 1):
            if hopeful := [label for label in known if failures[label].passing]:
                back_off(retry, (failures[label] for label in hopeful), archives)
            yield from hopeful
        yield from new(last=True)

    for label in labels():
        try:
            return known[label]()
        except Failure as failure:
            failures[label] = failure
            say(f"{printable(label)}: {failure}")
            if isinstance(failure, Unreachable):
                archives.health.failed(_host(label), failure)
    raise Exhausted(failures)


def _doubted_last(addresses: Iterable[str], archives: Archives) -> list[str]:
    return sorted(addresses, key=lambda address: archives.health.doubts(_host(address)))


def _host(address: str) -> str:
    return redacted("/".join(address.split("/")[:3]))


def back_off(retry: int, failures: Iterable[Failure], archives: Archives) -> None:
    """Wait backoff × 2^(retry − 1) seconds, or as long as a server has asked."""
    seconds = max(min(archives.backoff * 2 ** (retry - 1), LONGEST_BACKOFF), *(failure.wait for failure in failures))
    pause(f"Retry {retry} of {archives.retries}", seconds)


def pause(purpose: str, seconds: float) -> None:
    say(f"{purpose} in {seconds:.3g} s")
    sleep(seconds)


def itemised(outcomes: Mapping[str, object]) -> str:
    """A line for each address, to follow the cause in a message."""
    return "".join(f"\n    {printable(address)}: {outcome}" for address, outcome in outcomes.items())


def printable(text: str) -> str:
    """A server's words as one bounded line that cannot steer a terminal, and holds no secret."""
    letters = (letter if letter.isprintable() else " " for letter in redacted(text[:600]))
    return " ".join("".join(letters).split())
