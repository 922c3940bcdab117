from job import job, snakemake
from truespread.origin import Origin
from truespread.periods import Period
from truespread.stages.download import write_listing

request = snakemake.params.request
with job():
    write_listing(
        Origin(**request["origin"]), request["entry"], Period.of(request["span"]), snakemake.config, snakemake.output[0]
    )
