# Weights, methods and scores.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - netcdf4==1.7.6
  - numba==0.68.1
  - numpy==2.4.6
  - pandas==3.1.2
  - scipy==1.17.1
  - xarray==2026.9.0
