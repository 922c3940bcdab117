from job import job, snakemake
from truespread.stages.projections.correct import write_scenario

with job():
    write_scenario(snakemake.input.members, snakemake.input.ensemble, snakemake.wildcards.scenario, snakemake.output[0])
