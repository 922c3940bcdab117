# The figures and the report.
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - basemap-data>=2.0
  - cartopy>=0.24
  - jinja2>=3.1
  - matplotlib-base>=3.10
  - netcdf4>=1.7.4
  - numpy>=2.3.2
  - pandas>=2.2.3
  - pillow>=10.1
  - pyyaml>=6.0
  - scipy>=1.15
  - xarray>=2025.6
