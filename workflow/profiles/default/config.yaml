# Snakemake applies these to every run. It finds them through the link `profiles` beside the Snakefile.
quiet: [rules, host]
scheduler: greedy
resources: [downloads=4] # at a time
# A killed run resumes with the same command. The workflow holds its own lock, which dies with the process.
rerun-incomplete: true
nolock: true
