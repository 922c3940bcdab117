from job import job, snakemake
from truespread.core.periods import Period
from truespread.stages.regrid import write_reference
from truespread.stages.source_files import Origin

params = snakemake.params
with job():
    origin = Origin(**params.origin).listed_in(snakemake.input.listing)
    write_reference(origin, Period.of(params.span), params.method, params.grid, params.areas, snakemake.output[0])
