from job import job, snakemake
from truespread.stages.summarise import write_summary
from truespread.study.runs import Run

files, runs = snakemake.input, {key: [Run(*run) for run in listed] for key, listed in snakemake.params.runs.items()}
with job():
    write_summary(
        runs["runs"],
        dict(zip(runs["scored"], files.results, strict=True)),
        dict(zip(runs["trials"], files.trials, strict=True)),
        {name: path for name, path in snakemake.output.items() if name != "findings" and path},
        snakemake.output.findings,
        files.others,
        snakemake.params.left_out,
    )
