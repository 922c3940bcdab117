"""Files from ESGF, the Copernicus Climate Data Store and plain addresses, through one shared cache."""
