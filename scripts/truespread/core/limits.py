"""Sizes past which an input is refused from its header alone. All lie well above real use."""

MAX_MEMBERS = 1_000
MAX_CELLS = 30_000_000  # a global grid of 0.05° has 26 million
MAX_MONTHS = 60_000
MAX_STEPS = 5_000_000  # along the time axis of a file: 570 years of hours
MAX_SITES = 1_000_000
MAX_AXIS = 100_000  # latitudes, or longitudes
MAX_LETTERS = 200_000_000  # in a character array of labels or dates
