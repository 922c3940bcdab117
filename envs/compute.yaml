# Weights, methods and scores.
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - h5py>=3.12
  - netcdf4>=1.7.4
  - numba>=0.62,<0.69
  - numpy>=2.3.2
  - pandas>=2.2.3
  - python-isal>=1.7
  - scipy>=1.15
  - xarray>=2025.6
