"""The configuration that a command line gives."""

from argparse import Namespace
from typing import Any

import yaml

from truespread.core.errors import UserError
from truespread.study.yamlfile import read_yaml


def config_of(arguments: Namespace) -> dict[str, Any]:
    config = read_yaml(arguments.configfile) if arguments.configfile else {}
    if not isinstance(config, dict):
        raise UserError(arguments.configfile, "it holds no settings", "Write `key: value` lines.")
    for setting in arguments.config:
        try:
            key, value = setting.split("=", 1)
            config[key] = yaml.load(value, yaml.BaseLoader)
        except (ValueError, yaml.YAMLError):
            raise UserError(
                "--config", f"{setting!r} cannot be read", "Write KEY=VALUE, as in confidence=0.8."
            ) from None
    return config | {"study": arguments.study}
