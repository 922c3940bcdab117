# Slurm (docs/clusters.md). Add your site's settings with
# --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
slurm-pass-command-as-script: true # with --wrap, a shell would expand the names in the command

jobs: 100 # queued or running at once
cores: 8 # the most that one job or group asks for
local-cores: 2 # on the login node
retries: 2 # each doubles the memory and the run time
latency-wait: 60 # seconds for a file to show on a shared disk
# All but `source-cache`, which is in the home folder. Nodes may be unable to write there.
shared-fs-usage: [input-output, persistence, software-deployment, sources, storage-local-copies]

# Jobs of a group that feed each other are submitted as one. Tiles never are: `merge_tiles` stands between them.
groups:
  read_reference: read
  read_table: read
  regrid: regrid
  weigh: fit
  calibrate: fit
  verify: fit
  export: fit
  correct_scenario: scenarios
  diagnose: diagnose
  fan: fan
  figure: draw
  case_figures: draw
# So many unrelated jobs share one submission. `fit` is left out, or its tiles would be bundled.
group-components:
  read: 8
  regrid: 8
  scenarios: 4
  diagnose: 4
  fan: 8
  draw: 8

# The Slurm plugin runs a group's jobs one after another, but Snakemake would reserve for them as if side by side: too
# many cores, for too short a time. Each takes the one `turn` of its submission, so that run times add up instead.
resources: # the default profile repeats this, as its own `resources` hide these
  turn: 1
set-resource-scopes:
  turn: local
set-resources:
  read_reference: &in_turn {turn: 1}
  read_table: *in_turn
  regrid: *in_turn
  weigh: *in_turn
  calibrate: *in_turn
  verify: *in_turn
  export: *in_turn
  correct_scenario: *in_turn
  diagnose: *in_turn
  fan: *in_turn
  figure: *in_turn
  case_figures: *in_turn
