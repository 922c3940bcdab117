# Weights, methods and scores.
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - netcdf4>=1.7.1
  - numba>=0.61,<0.69
  - numpy>=2.0
  - pandas>=2.2.2
  - scipy>=1.14
  - xarray>=2025.6
