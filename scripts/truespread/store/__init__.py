"""truespread's own NetCDF files, written and read in blocks of cells. They are trusted: nothing here repairs."""
