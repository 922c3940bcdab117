from job import job, snakemake
from truespread.core.periods import Period
from truespread.stages.diagnose import write_diagnostics

files, params, output = snakemake.input, snakemake.params, snakemake.output
with job():
    calibrations = dict(zip(params.labels, files.calibrations, strict=True))
    write_diagnostics(
        files.ensemble, calibrations, Period.of(params.validation), params.events, output.json, output.csv
    )
