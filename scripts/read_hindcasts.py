from job import job, snakemake
from truespread.core.leads import Leads
from truespread.core.periods import Period
from truespread.stages.hindcasts.read import write_hindcasts
from truespread.stages.source_files import Origin

files, params = snakemake.input, snakemake.params
with job():
    origin, starts = Origin(**params.origin).listed_in(files.listing), params.starts and Period.of(params.starts)
    write_hindcasts(origin, files.observed, Leads.of(params.leads), params.means, starts, snakemake.output[0])
