# Searching the archives, and fetching and checking their files.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - cdsapi==0.7.7
  - cf-units==3.3.1
  - cftime==1.6.7
  - netcdf4==1.7.6
  - numpy==2.4.6
  - requests==2.34.2
  - tqdm==4.70.2
