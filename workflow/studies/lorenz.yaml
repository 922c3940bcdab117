# Monte Carlo forecasts of the Lorenz-96 system (docs/montecarlo.md). Each date is a start, each lead in days a site.
# x_initial perturbs only the initial state; x_full perturbs the forcing too.
title: Monte Carlo ensembles of Lorenz-96, on synthetic data
variables: [x_initial, x_full]
table:
  synthetic: {members: 20, seed: 1996}
  time: date
  site: lead
  observed: truth
  members: "member_*"
  units: "1"

# December is left out, so that the last forecast of the learning period verifies before the validation begins.
learning: ["2001-01", "2004-11"]
validation: [2005, 2010]
bias_correction: none
weightings: [avg]
methods: [gaussian, rmse, asymmetric, emos]
figures: [fig3]
