# A real hindcast study that takes under a minute: `snakemake --cores 2 --config study=decadal_sst`.
# The five files are climpred's examples (pangeo-data/climpred-data, MIT), from NCAR, MPI-M and NOAA.
# They carry neither units nor dates, so each entry states them.
title: Decadal forecasts of the global mean sea surface temperature
variables: [tos]

leads: {years: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, "2-5", "6-9"]}
learning: [1955, 2015]
validation: cross
methods: [recalibrated, rmse, gaussian]

references:
  ersst:
    title: ERSSTv4
    url:
      tos:
        address: https://raw.githubusercontent.com/pangeo-data/climpred-data/14ee1046dc9ec32753db85ad15ce8a2e428238d9/ERSSTv4.global.mean.nc
        sha256: 093be8bd5e5e614ba4df458c7059117cd31c97076c42f6d7b40e367e41786bbe
    variable: SST
    units: degC
    season: annual
    sites: [series] # no grid, so the ranges come as CSV files too

models:
  CESM-DP-LE:
    url:
      tos:
        address: https://raw.githubusercontent.com/pangeo-data/climpred-data/14ee1046dc9ec32753db85ad15ce8a2e428238d9/CESM-DP-LE.SST.global.nc
        sha256: 22cf9ac007785909b372a5dc1a603d87c7ab6a1a2c26e63f1a0ed385c1c42290
    variable: SST
    units: K
    baseline: unknown
    start_month: 11
  MPI-ESM:
    url:
      tos:
        address: https://raw.githubusercontent.com/pangeo-data/climpred-data/14ee1046dc9ec32753db85ad15ce8a2e428238d9/MPIESM_miklip_baseline1-hind-SST-global.nc
        sha256: 21b28c40005e426b7c55d082258e6980aaf728272ab9d8d8f2f005fade214f83
    variable: SST
    units: K
    start_month: 12 # each begins as the year that it is named for ends
    lead_units: years

uninitialised: # they know the forcing but not the start, and are one of the baselines
  CESM-LE:
    url:
      tos:
        address: https://raw.githubusercontent.com/pangeo-data/climpred-data/14ee1046dc9ec32753db85ad15ce8a2e428238d9/CESM-LE.global_mean.SST.1955-2015.nc
        sha256: 6d35261b783509b45c0fe6c59724fce378623662f101b2d9ff965648dcc7b0c7
    variable: SST
    units: degC
    season: annual
  MPI-ESM-historical:
    url:
      tos:
        address: https://raw.githubusercontent.com/pangeo-data/climpred-data/14ee1046dc9ec32753db85ad15ce8a2e428238d9/MPIESM_miklip_baseline1-hist-SST-global.nc
        sha256: 8e82dff1723d8409447af30f21a62fbce4335d2c29f61434aa265fc4e85348e7
    variable: SST
    units: K
    season: annual
