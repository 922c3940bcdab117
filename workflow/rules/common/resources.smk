# What a job asks of the scheduler.

from truespread.planning import resources as needs


def values_of(wildcards):
    """How many values a job works on; for a job on the whole study, those of its largest case."""
    on_case = wildcards.get("reference") or wildcards.get("figure")
    values = max(plan.extent(case).values for case in ([case_of(wildcards)] if on_case else plan.cases))
    return values // study["tiles"] if wildcards.get("tile") else values


def work_of(wildcards):
    """The method of a job, or else its weighting; of several, the one that takes most work."""
    return wildcards.get("method") or wildcards.get("weighting") or max(SHARED or [""], key=needs.effort)


def threads_of(wildcards):
    return needs.threads_for(values_of(wildcards), work_of(wildcards))


def memory(wildcards, attempt):
    return needs.memory_mb(values_of(wildcards), attempt)


def minutes(wildcards, attempt, rulename):
    values, work = values_of(wildcards), ""
    if rulename == "calibrate_hindcasts":  # every run, and some once for each fold
        values *= len(plan.runs_on(case_of(wildcards))) * len(study.learning.months) // 12
    elif rulename in ("read_reference", "regrid"):  # its members' share
        share = len(lot_of(wildcards)) if rulename == "regrid" else 1
        values = values * share // plan.extent(case_of(wildcards)).members
    elif rulename == "perfect_model":  # all of it, once for each member
        values, work = values * plan.extent(case_of(wildcards)).members, work_of(wildcards)
    elif rulename.startswith(("weigh", "calibrate", "verify")):  # once for each weighting, and for each fold of a test
        folds = len(study.learning.months) // 12 if study.test else 1
        values, work = values * folds * (1 if wildcards.get("weighting") else len(SHARED)), work_of(wildcards)
    if rulename in ("regrid", "predict_scenarios", "project"):
        values *= len(study.scenarios) or 1
    return needs.minutes(values, work, attempt)
