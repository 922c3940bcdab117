"""Progress of long steps, as whole lines: several jobs share the terminal."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")

SECONDS_BETWEEN_LINES = 5


def progress(items: Sequence[T], label: object) -> Iterator[T]:
    start = shown = time.monotonic()
    for done, item in enumerate(items):
        if (now := time.monotonic()) - shown > SECONDS_BETWEEN_LINES:
            left = (now - start) * (len(items) - done) / done
            print(f"  {label}: {done / len(items):.0%}, about {left:.0f} s left", file=sys.stderr)
            shown = now
        yield item
