from job import job, snakemake
from truespread.origin import Origin
from truespread.stages.regrid import write_members

with job():
    origin = Origin(**snakemake.params.origin).listed_in(snakemake.input.listing)
    write_members(origin, snakemake.input.observed, snakemake.output[0])
