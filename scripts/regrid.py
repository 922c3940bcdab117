from job import job, snakemake
from truespread.core.periods import Period
from truespread.stages.projections.read import write_branches
from truespread.stages.regrid import write_members
from truespread.stages.source_files import listed_origins

files, params, output = snakemake.input, snakemake.params, snakemake.output[0]
with job():
    origins = listed_origins(params.origins, files.listings)
    if params.scenarios:
        write_branches(origins, files.observed, params.scenarios, Period.of(params.past), output)
    else:
        write_members(origins, files.observed, output)
