usage:
  mandatory-flags:
    desc: Name your study file, or one of the bundled studies. Without it a synthetic demonstration runs.
    flags: --config study=STUDY.yaml
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
