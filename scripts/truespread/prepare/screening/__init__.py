"""What deserves a look before it is trusted. Each series is held against all the others, the reference included."""

from truespread.prepare.screening.census import Screen as Screen
