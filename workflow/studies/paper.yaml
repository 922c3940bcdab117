# The paper's study: eight CMIP5 decadal runs, started in 1980, against reanalyses (docs/archives.md).
#
#   snakemake --cores 4 --config study=paper                             needs a key for the Climate Data Store
#   snakemake --cores 4 --config study=paper use_references=ncep         needs none
#   snakemake --cores 4 --config study=paper use_references=ncep,era5    ERA5 in place of ERA-Interim
title: CMIP5 decadal predictions against reanalyses, 1981–2010
variables: [tas, uas, pr]
learning: [1981, 1990]
validation: [1991, 2010]
weightings: [avg, ega]
methods: [gaussian, rmse, asymmetric]
confidence: 0.9
use_references: [ncep, era_interim_2.5, era_interim_0.75]
combinations: figures

models:
  BCC-CSM1.1:
    esgf: &decadal {project: CMIP5, experiment: decadal1980, ensemble: r1i1p1}
  CanCM4: {esgf: *decadal}
  CNRM-CM5: {esgf: *decadal}
  FGOALS-s2: {esgf: *decadal}
  IPSL-CM5A-LR: {esgf: *decadal, variables: [tas, pr]}
  MIROC5: {esgf: *decadal}
  MIROC4h: {esgf: *decadal}
  MRI-CGCM3: {esgf: *decadal}

references:
  ncep:
    title: NCEP/NCAR 2.5° # on this grid, the level nearest the surface is σ = 0.995
    grid: {pr: 2.5} # it comes on a Gaussian grid
    url: # NOAA PSL has two trees and two hosts; the first address that answers is used
      tas:
        address:
          - https://downloads.psl.noaa.gov/Datasets/ncep.reanalysis/Monthlies/surface/air.sig995.mon.mean.nc
          - https://downloads.psl.noaa.gov/Datasets/ncep.reanalysis.derived/surface/air.mon.mean.nc
          - https://psl.noaa.gov/thredds/fileServer/Datasets/ncep.reanalysis/Monthlies/surface/air.sig995.mon.mean.nc
      uas:
        address:
          - https://downloads.psl.noaa.gov/Datasets/ncep.reanalysis/Monthlies/surface/uwnd.sig995.mon.mean.nc
          - https://downloads.psl.noaa.gov/Datasets/ncep.reanalysis.derived/surface/uwnd.mon.mean.nc
          - https://psl.noaa.gov/thredds/fileServer/Datasets/ncep.reanalysis/Monthlies/surface/uwnd.sig995.mon.mean.nc
      pr:
        address:
          - https://downloads.psl.noaa.gov/Datasets/ncep.reanalysis/Monthlies/surface_gauss/prate.sfc.mon.mean.nc
          - https://downloads.psl.noaa.gov/Datasets/ncep.reanalysis.derived/surface_gauss/prate.sfc.mon.mean.nc
          - https://downloads.psl.noaa.gov/Datasets/ncep.reanalysis.derived/surface_gauss/prate.mon.mean.nc
          - https://psl.noaa.gov/thredds/fileServer/Datasets/ncep.reanalysis/Monthlies/surface_gauss/prate.sfc.mon.mean.nc

  era_interim_2.5:
    title: ERA-Interim 2.5°
    cds:
      dataset: reanalysis-era-interim
      request: {levtype: sfc, grid: 2.5/2.5}
      variables: &interim
        tas: {param: "167.128", stream: moda, type: an}
        uas: {param: "165.128", stream: moda, type: an}
        pr: {param: "228.128", stream: mdfa, type: fc, step: 0-12}

  era_interim_0.75:
    title: ERA-Interim 0.75°
    cds:
      dataset: reanalysis-era-interim
      request: {levtype: sfc, grid: 0.75/0.75}
      variables: *interim

  era5: # not in the paper: the successor of ERA-Interim, which is retired
    title: ERA5 2.5°
    cds:
      dataset: reanalysis-era5-single-levels-monthly-means
      request:
        product_type: [monthly_averaged_reanalysis]
        time: ["00:00"]
        grid: ["2.5", "2.5"]
        download_format: unarchived
      variables:
        tas: {variable: [2m_temperature]}
        uas: {variable: [10m_u_component_of_wind]}
        pr: {variable: [total_precipitation]}
