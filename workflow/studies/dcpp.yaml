# A template for CMIP6's decadal hindcasts (DCPP). Copy it, change it, and run it with `--config study=COPY.yaml`.
# It takes three members of each start. Most models have ten, and more give a better forecast and a larger download.
title: CMIP6 decadal hindcasts against the NCEP/NCAR reanalysis
variables: [tas]

leads: {years: [1, 2, "2-5", "6-9"]}
learning: [1961, 2020]
validation: cross
methods: [recalibrated, rmse]

references:
  ncep: {ready: ncep, grid: 5}

models: # each name is the model's source_id. Starts that ESGF lacks are left out
  CMCC-CM2-SR5:
    esgf: &hindcasts
      project: CMIP6
      experiment_id: [dcppA-hindcast, dcppB-forecast]
      starts: [1960, 2019] # as in s1960
      variant_label: [r1i1p1f1, r2i1p1f1, r3i1p1f1]
  EC-Earth3: {esgf: *hindcasts}
  MPI-ESM1-2-HR: {esgf: *hindcasts}
  CanESM5:
    esgf: {<<: *hindcasts, variant_label: [r1i1p2f1, r2i1p2f1, r3i1p2f1]}
