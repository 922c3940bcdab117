"""What a download says while it runs: a bar on a terminal, a line now and then in a log."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator

SECONDS_BETWEEN_LINES = 30


def say(message: str) -> None:
    sys.stderr.write(f"{message}\n")
    sys.stderr.flush()
    logging.getLogger(__name__).info(message)


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"


def watched(chunks: Iterable[bytes], name: str, done: int, total: int | None) -> Iterator[bytes]:
    """`chunks`, which follow `done` bytes of a file of `total`."""
    return (_with_bar if sys.stderr.isatty() else _with_lines)(chunks, name, done, total)


def _with_bar(chunks: Iterable[bytes], name: str, done: int, total: int | None) -> Iterator[bytes]:
    from tqdm import tqdm

    with tqdm(desc=name, initial=done, total=total, unit="B", unit_scale=True, leave=False) as bar:
        for chunk in chunks:
            yield chunk
            bar.update(len(chunk))


def _with_lines(chunks: Iterable[bytes], name: str, done: int, total: int | None) -> Iterator[bytes]:
    due = time.monotonic()
    for chunk in chunks:
        if time.monotonic() >= due:
            say(f"{name}: {megabytes(done)}" + (f" of {megabytes(total)}" if total else ""))
            due = time.monotonic() + SECONDS_BETWEEN_LINES
        yield chunk
        done += len(chunk)
