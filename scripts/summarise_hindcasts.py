from job import job, snakemake
from truespread.core.shown import Shown
from truespread.stages.hindcasts.summarise import write_lead_summary
from truespread.study.runs import Run

files, params, output = snakemake.input, snakemake.params, snakemake.output
with job():
    ranges = dict(zip((Run(*run) for run in params.runs), files.ranges, strict=True))
    notes = params.left_out, params.spreadless
    write_lead_summary(
        files.scores,
        ranges,
        output.summary,
        output.findings,
        *notes,
        files.other_levels,
        files.ensembles,
        Shown(**params.shown),
    )
