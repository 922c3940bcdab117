from job import job, snakemake
from truespread.core.shown import Shown
from truespread.stages.summarise import write_summary
from truespread.study.runs import Case, Run

files, runs = snakemake.input, {key: [Run(*run) for run in listed] for key, listed in snakemake.params.runs.items()}
with job():
    count, cases = len(runs["scored"]), (Case(*case) for case in snakemake.params.changed)
    results = [
        dict(zip(runs["scored"], files.results[at:], strict=False)) for at in range(0, len(files.results), count)
    ]
    write_summary(
        runs["runs"],
        results[0],
        dict(zip(runs["trials"], files.trials, strict=True)),
        {name: path for name, path in snakemake.output.items() if name != "findings" and path},
        snakemake.output.findings,
        files.others,
        snakemake.params.left_out,
        results[1:],
        dict(zip(cases, zip(files.changes, files.about_changes, strict=True), strict=True)),
        dict(zip(runs["runs"], zip(files.ensembles, files.ranges, strict=True), strict=True)),
        Shown(**snakemake.params.shown),
    )
