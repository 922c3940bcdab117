from job import job, snakemake
from truespread.stages.regrid import write_members
from truespread.stages.source_files import Origin

with job():
    listings = iter(snakemake.input.listings)
    origins = [Origin(**each) for each in snakemake.params.origins]
    origins = [origin if origin.files else origin.listed_in(next(listings)) for origin in origins]
    write_members(origins, snakemake.input.observed, snakemake.output[0])
