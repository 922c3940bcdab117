# Reading, regridding and tabulating.
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - basemap-data>=2.0
  - cf-units>=3.3
  - cfgrib>=0.9.15
  - cftime>=1.6.4
  - h5py>=3.12
  - netcdf4>=1.7.4
  - numpy>=2.3.2
  - openpyxl>=3.1
  - pandas>=2.2.3
  - pyproj>=3.7
  - pyshp>=2.3
  - python-eccodes>=2.44
  - python-isal>=1.7
  - scipy>=1.15
  - shapely>=2.1
  - xarray>=2025.6
  - zarr>=3.1
