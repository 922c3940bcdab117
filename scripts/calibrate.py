from job import job, snakemake
from truespread.stages.calibrate import write_calibration
from truespread.store.blocks import Tile

files, params, method = snakemake.input, snakemake.params, snakemake.wildcards.method
with job():
    write_calibration(
        files.ensemble, files.weights or None, method, params.recipe, snakemake.output[0], Tile(**params.tile)
    )
