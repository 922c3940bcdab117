"""Predictive distributions: what a calibrated method says about each time and place."""
