"""`truespread keys`."""

import re
from argparse import Namespace
from contextlib import suppress

from truespread.planning.terminal import wrapped
from truespread.study.keys import keys_under

LINK = re.compile(r"\[([^]]+)\]\([^)]+\)")


def main(arguments: Namespace) -> None:
    with suppress(BrokenPipeError):  # as `head` ends a pipe
        for name, default, meaning in keys_under(arguments.key or ""):
            heading = f"{name} (default: {default})" if default else name
            print(*wrapped([heading, "  " + LINK.sub(r"\1", meaning)]), sep="\n")
