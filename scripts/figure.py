from job import job, snakemake
from truespread.stages.figure import write_figure
from truespread.study.figures import Figure

files, figure = snakemake.input, Figure(**snakemake.params.figure)
with job():
    scores, ranges = (dict(zip(figure.runs, paths, strict=False)) for paths in (files.scores, files.ranges))
    write_figure(figure, files.ensemble, scores, ranges, snakemake.output.png)
