from job import job, snakemake
from truespread.stages.perfect_model import write_perfect_model

params, method = snakemake.params, snakemake.wildcards.method
with job():
    files, output = snakemake.input, snakemake.output[0]
    write_perfect_model(
        files.ensemble, method, params.recipe, params.confidence, output, params.families, files.indicator
    )
