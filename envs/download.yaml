# Searching the archives, and fetching and checking their files.
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - cdsapi>=0.7.7
  - cf-units>=3.3
  - cftime>=1.6.4
  - h5py>=3.12
  - netcdf4>=1.7.4
  - numpy>=2.3.2
  - pandas>=2.2.3
  - python-isal>=1.7
  - requests>=2.32
  - tqdm>=4.66
