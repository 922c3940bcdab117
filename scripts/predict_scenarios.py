from job import job, snakemake
from truespread.core.periods import Period
from truespread.stages.export import write_range_table
from truespread.stages.projections.ranges import write_scenario_ranges

files, params, output = snakemake.input, snakemake.params, snakemake.output
with job():
    ensembles, prediction = dict(zip(params.scenarios, files.ensembles, strict=True)), Period.of(params.prediction)
    levels = params.confidence, params.other_levels
    write_scenario_ranges(ensembles, files.calibration, *levels, prediction, output.ranges)
    for ranges, table in zip(output.ranges, output.tables, strict=False):
        write_range_table(ranges, table)
