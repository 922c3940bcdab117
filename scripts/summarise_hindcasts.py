from job import job, snakemake
from truespread.stages.hindcasts.summarise import write_lead_summary
from truespread.study.runs import Run

files, params, output = snakemake.input, snakemake.params, snakemake.output
with job():
    ranges = dict(zip((Run(*run) for run in params.runs), files.ranges, strict=True))
    write_lead_summary(files.scores, ranges, output.summary, output.findings, params.left_out, params.spreadless)
