from job import job, snakemake
from truespread.core.leads import Leads
from truespread.core.periods import Period
from truespread.stages.hindcasts.join import write_joined

files, params = snakemake.input, snakemake.params
with job():
    leads, learning = Leads.of(params.leads), Period.of(params.learning)
    write_joined(files.members, files.observed, files.uninitialised, leads, params.means, learning, snakemake.output[0])
