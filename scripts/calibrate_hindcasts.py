from job import job, snakemake
from truespread.core.periods import Period
from truespread.stages.export import write_range_table
from truespread.stages.hindcasts.calibrate import Task, write_calibrated
from truespread.store.blocks import Tile
from truespread.study.runs import Run

ensemble, params, output = snakemake.input.ensemble, snakemake.params, snakemake.output
with job():
    tasks = list(map(Task, (Run(*run) for run in params.runs), params.recipes, output.calibrations, output.ranges))
    validation, tile = Period.of(params.validation), Tile(**params.tile)
    others = dict(zip(params.other_levels, output.scores[1:], strict=True))
    write_calibrated(ensemble, tasks, params.confidence, validation, params.events, output.scores[0], tile, others)
    for ranges, table in zip(output.ranges, output.tables, strict=False):
        write_range_table(ranges, table, ensemble)
