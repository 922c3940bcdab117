# What a job asks of the scheduler.

from truespread.planning import resources as needs


def values_of(wildcards):
    """How many values a job works on; for a job on the whole study, those of its largest case."""
    on_case = wildcards.get("reference") or wildcards.get("figure")
    values = max(plan.extent(case).values for case in ([case_of(wildcards)] if on_case else plan.cases))
    return values // study["tiles"] if wildcards.get("tile") else values


def work_of(wildcards):
    return wildcards.get("method") or wildcards.get("weighting", "")


def threads_of(wildcards):
    return needs.threads_for(values_of(wildcards), work_of(wildcards))


def memory(wildcards, attempt):
    return needs.memory_mb(values_of(wildcards), attempt)


def minutes(wildcards, attempt, rulename):
    values = values_of(wildcards)
    if rulename in ("read_reference", "regrid"):  # one member's share
        values //= plan.extent(case_of(wildcards)).members
    elif rulename == "perfect_model":  # all of it, once for each member
        values *= plan.extent(case_of(wildcards)).members
    return needs.minutes(values, work_of(wildcards), attempt)
