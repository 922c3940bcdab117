from job import job, snakemake
from truespread.stages.manifest import write_manifest

with job():
    write_manifest(snakemake.input, snakemake.params.settings, snakemake.output[0])
