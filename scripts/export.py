from job import job, snakemake
from truespread.stages.export import write_range_table

with job():
    write_range_table(snakemake.input.ranges, snakemake.output[0], snakemake.input.ensemble)
