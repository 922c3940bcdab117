from job import job, snakemake
from truespread.stages.weigh import write_weights
from truespread.store.blocks import Tile

with job():
    write_weights(snakemake.input.ensemble, snakemake.params.recipe, snakemake.output[0], Tile(**snakemake.params.tile))
