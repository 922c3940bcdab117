from job import job, snakemake
from truespread.core.periods import Period
from truespread.stages.verify import write_ranges
from truespread.store.blocks import Tile

files, params, output = snakemake.input, snakemake.params, snakemake.output
with job():
    write_ranges(
        files.ensemble,
        files.calibration,
        params.confidence,
        [Period.of(ends) for ends in params.periods],
        params.validation and Period.of(params.validation),
        output.ranges,
        output.scores or None,
        Tile(**params.tile),
    )
