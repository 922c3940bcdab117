# Snakemake applies these to every run. It finds them through the link `profiles` beside the Snakefile.
scheduler: greedy
resources: [downloads=4, turn=1] # downloads at a time; `turn` is the Slurm profile's, which this line would hide
# A killed run resumes with the same command. The workflow holds its own lock, which dies with the process.
rerun-incomplete: true
nolock: true
