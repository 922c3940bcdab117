from job import job, snakemake
from truespread.plots.style import use
from truespread.stages.figure import write_figure
from truespread.study.figures import Figure

files, folder = snakemake.input, snakemake.input.ensemble.removesuffix("ensemble.nc")
with job():
    use(**snakemake.params.style)
    for plain, png in zip(snakemake.params.figures, snakemake.output.png, strict=True):
        figure = Figure(**plain)
        scores, ranges = (
            {run: path for run in figure.runs if (path := f"{folder}{run.weighting}/{run.method}/{name}") in files}
            for name in ("scores.nc", "ranges.nc")
        )
        write_figure(figure, files.ensemble, scores, ranges, png)
