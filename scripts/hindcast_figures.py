from job import job, snakemake
from truespread.stages.hindcasts.figures import write_lead_figures
from truespread.study.runs import Run

files, params = snakemake.input, snakemake.params
with job():
    ranges = dict(zip((Run(*run) for run in params.runs), files.ranges, strict=True))
    write_lead_figures(files.ensemble, files.scores, ranges, files.findings, params.title, snakemake.output[0])
