"""Figures. Each function here turns a few numbers into a `Drawing`; none reads a file or computes a score."""
