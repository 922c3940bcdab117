"""The examples of the manual, as they are printed."""

import os
import re

from tests.running import BIN, command
from truespread.core.layout import ROOT


def examples(page):
    return re.findall(
        r"^```(python|sh)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def follow(page, folder, programs=BIN):
    """What the page's commands print."""
    env = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    shells = {"python": [programs / "python", "-c"], "sh": ["bash", "-euc"]}
    return "".join(command(folder, *shells[language], code, env=env) for language, code in examples(page))
