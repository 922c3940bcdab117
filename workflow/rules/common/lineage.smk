# A result that other settings, code or inputs made is made anew, whatever Snakemake's own records say of its path.

from snakemake.dag import DAG
from snakemake.settings.enums import RerunTrigger

from truespread.store.lineage import Job, Lineage


def is_stale(job, dag):
    """Where neither a job's results nor any that follow from them exist, there is nothing to be stale."""
    ours = job.log and all(path.startswith(f"{OUT}/") for path in (*job.log, *job.output))
    if not ours or Lineage(plan.folder).is_current(Job(dict(job.params.items()), job.input, job.output)):
        return False
    return any(Path(path).exists() for later in dag.bfs(dag.depending, job) for path in later.output)


async def check_incomplete_and_stale(dag, check_incomplete=DAG.check_incomplete):
    """Snakemake has no hook between finding the jobs and choosing those to run, so this joins its own check there."""
    await check_incomplete(dag)
    if dag.workflow.is_main_process and RerunTrigger.PARAMS in dag.workflow.rerun_triggers:
        dag.forcefiles.update(path for job in dag.jobs if is_stale(job, dag) for path in job.output)


DAG.check_incomplete = check_incomplete_and_stale
