# PBS, LSF and SGE (docs/clusters.md). The three commands are links to batch.py.
executor: cluster-generic
cluster-generic-submit-cmd: submit
cluster-generic-status-cmd: status
cluster-generic-cancel-cmd: cancel
max-status-checks-per-second: 5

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
