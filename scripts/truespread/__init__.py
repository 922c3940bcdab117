"""Uncertainty ranges that hold, for climate-model ensembles."""

from truespread import released as released

__version__ = "1.0.0"
