"""Invented data in the shape of the real thing, for the bundled studies and for tests."""
