from job import job, snakemake
from truespread.stages.merge import write_merged

with job():
    write_merged(snakemake.input, snakemake.output[0])
