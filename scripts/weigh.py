from job import job, snakemake
from truespread.stages.weigh import write_weights
from truespread.store.blocks import Tile

with job():
    for recipe, output in zip(snakemake.params.recipes, snakemake.output, strict=True):
        write_weights(snakemake.input.ensemble, recipe, output, Tile(**snakemake.params.tile))
