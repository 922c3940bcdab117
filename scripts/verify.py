from itertools import zip_longest

from job import job, snakemake
from truespread.core.periods import Period
from truespread.stages.export import write_range_table
from truespread.stages.verify import write_ranges
from truespread.store.blocks import Tile

files, params, output = snakemake.input, snakemake.params, snakemake.output
with job():
    periods, validation = list(map(Period.of, params.periods)), params.validation and Period.of(params.validation)
    for at, (stored, ranges, table) in enumerate(zip_longest(files.calibrations, output.ranges, output.tables)):
        scores = dict(zip_longest([params.confidence, *params.other_levels], output.scores[at :: len(output.ranges)]))
        main, tile = scores.pop(params.confidence), Tile(**params.tile)
        write_ranges(files.ensemble, stored, params.confidence, periods, validation, ranges, main, tile, scores)
        if table:
            write_range_table(ranges, table, files.ensemble)
