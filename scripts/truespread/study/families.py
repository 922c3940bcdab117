"""The bundled table of the CMIP models' families."""

from functools import cache

from truespread.core.families import Families
from truespread.core.layout import ROOT
from truespread.study.yamlfile import read_yaml


@cache
def cmip_families() -> Families:
    return read_yaml(ROOT / "workflow" / "families.yaml")
