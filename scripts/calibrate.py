from job import job, snakemake
from truespread.stages.calibrate import write_calibration
from truespread.store.blocks import Tile

files, params, method = snakemake.input, snakemake.params, snakemake.wildcards.method
with job():
    for weights, recipe, output in zip(files.weights or [None], params.recipes, snakemake.output, strict=True):
        write_calibration(files.ensemble, weights, method, recipe, output, Tile(**params.tile), files.indicator)
