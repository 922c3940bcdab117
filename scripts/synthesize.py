from job import job, snakemake
from truespread.core.periods import Period
from truespread.stages.synthesize import write_synthetic

with job():
    write_synthetic(snakemake.params.sources, Period.of(snakemake.params.span), snakemake.output)
