"""Puts the workflow into the wheel, as truespread/pipeline, laid out as it is in a checkout."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

WORKFLOW = ("Snakefile", "config.yaml", "envs/*", "scripts/*.py", "workflow/**/*")


class Workflow(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # it runs from the checkout
            return
        root = Path(self.root)
        for path in (path for pattern in WORKFLOW for path in root.glob(pattern) if path.is_file()):
            build_data["force_include"][str(path)] = f"truespread/pipeline/{path.relative_to(root).as_posix()}"
