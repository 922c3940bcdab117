from job import job, snakemake
from truespread.core.shown import Shown
from truespread.stages.fan import write_fan
from truespread.study.runs import Run

files, params = snakemake.input, snakemake.params
with job():
    calibrations = dict(zip((Run(*run) for run in params.runs), files.calibrations, strict=True))
    write_fan(
        files.ensemble, calibrations, files.findings, params.confidence, snakemake.output[0], Shown(**params.shown)
    )
