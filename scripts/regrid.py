from job import job, snakemake
from truespread.stages.regrid import write_members
from truespread.stages.source_files import Origin

with job():
    origin = Origin(**snakemake.params.origin).listed_in(snakemake.input.listing)
    write_members(origin, snakemake.input.observed, snakemake.output[0])
