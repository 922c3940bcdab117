"""`truespread run`: Snakemake, on the workflow that came with the package."""

import json
import os
import runpy
import sys
from argparse import Namespace

from truespread.core import caches
from truespread.core.layout import PROFILES, SNAKEFILE, STUDIES
from truespread.planning.screen import briefly


def main(arguments: Namespace) -> None:
    if arguments.profile or any(word == "-e" or word.startswith("--executor") for word in arguments.others):
        caches.leave_home()
    caches.ensure_writable()
    options = snakemake_options(arguments)
    if getattr(arguments, "verbose", False) or "--debug" in options:
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *options])
    sys.argv[1:] = options
    with briefly():
        runpy.run_module("snakemake", run_name="__main__", alter_sys=True)


def snakemake_options(arguments: Namespace) -> list[str]:
    others: list[str] = list(arguments.others)
    study = next((others.pop(index) for index in range(len(others)) if _is_study(others, index)), None)
    # In quotes, or Snakemake would read a name such as 1981_2010 as a number.
    settings = [
        f"{key}={json.dumps(value, ensure_ascii=False)}"
        for key, value in (("study", study), ("results", arguments.results))
        if value
    ]
    others = [part for word in others for part in (word.split("=", 1) if word.startswith("--config=") else [word])]
    if given := [index for index, word in enumerate(others) if word in ("--config", "-C")]:
        others[given[-1] + 1 : given[-1] + 1] = settings  # only the last --config counts
    elif settings:
        others += ["--config", *settings]

    own: dict[str, object] = {"--snakefile": SNAKEFILE, "--workflow-profile": PROFILES / "default"}
    if profile := arguments.profile:
        own["--profile"] = PROFILES / profile if profile in os.listdir(PROFILES) else profile  # noqa: PTH208
    if arguments.cores or not (profile or {"--jobs", "-j"} & set(others)):
        own["--cores"] = arguments.cores or "all"
    return [*(f"{option}={value}" for option, value in own.items()), *others]


def _is_study(words: list[str], index: int) -> bool:
    """The first word, or a later one that looks like a study and is not the value of an option."""
    word = words[index]
    if word.startswith("-") or index == 0:
        return not word.startswith("-")
    named = word.endswith((".yaml", ".yml")) or (STUDIES / f"{word}.yaml").is_file()
    return named and "=" not in word and not any(earlier.startswith("--configfile") for earlier in words[:index])
