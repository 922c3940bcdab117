"""A study: reading its file, checking it, and planning what it needs. Nothing here reads data values."""
