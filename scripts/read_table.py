from job import job, snakemake
from truespread.origin import Origin
from truespread.periods import Period
from truespread.stages.read_table import write_table

params, output = snakemake.params, snakemake.output
with job():
    origin = Origin(**params.origin).listed_in(snakemake.input.listing)
    write_table(origin, params.table, Period.of(params.span), output.observed, output.members)
