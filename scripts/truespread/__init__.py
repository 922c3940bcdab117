"""Uncertainty ranges that hold, for climate-model ensembles."""

__version__ = "1.0.0"
