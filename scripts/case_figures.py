from job import job, snakemake
from truespread.core.periods import Period
from truespread.stages.case_figures import CaseFiles, write_case_figures
from truespread.study.runs import Run

files, params = snakemake.input, snakemake.params
with job():
    sliding = dict(zip((Run(*run) for run in params.runs), files.sliding, strict=False))
    given = CaseFiles(files.ensemble, files.findings, files.diagnostics, files.fan, sliding, files.changes)
    write_case_figures(given, params.title, params.validation and Period.of(params.validation), snakemake.output[0])
