"""NetCDF files as the archives give them. `part` reads one file, and `joined` makes a field of several."""
