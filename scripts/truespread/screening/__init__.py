"""What deserves a look before it is trusted. Each series is held against all the others, the reference included."""

from truespread.screening.census import FAR, Screen

__all__ = ["FAR", "Screen"]
