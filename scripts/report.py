from job import job, snakemake
from truespread.report.page import write_report

files = snakemake.input
with job():
    write_report(snakemake.params.contents, files.findings, files.manifest, snakemake.output[0], list(files))
