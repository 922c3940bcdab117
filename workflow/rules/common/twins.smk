# A job's start costs as much as a small job's work, so one job does a method under all the study's weightings, or
# several figures. A rule's outputs are fixed, so such a rule has a twin for each other set of them.

from itertools import product

SHARED = study["weightings"] if len(study["weightings"]) > 1 else []
# By the end of the rule's name. A run is alone if its method needs no weighting, or the study lists only one or others.
TWINS = {"": SHARED, "_alone": ["{weighting}"]} if SHARED else {"": ["{weighting}"]}
ALONE = one_of(name for name in (*WEIGHTINGS, UNWEIGHTED) if name not in SHARED)
with plainly():
    SHEETS = {f"_from_{first}": [each.name for each in sheet] for first, sheet in plan.sheets.items()}
SHEETS[""] = ["{figure}"]


def methods_of(weightings):
    return one_of(name for name, method in METHODS.items() if method.weighted or weightings is not SHARED)


def of_each(weightings, name):
    return [f"{CASE}/{weighting}/{name}" for weighting in weightings]


def job_of(weightings, name):
    """What tells a job's log from the others of its rule."""
    folder = OF_CASE if weightings is SHARED else f"{OF_CASE}/{{weighting}}"
    return f"{folder}/{name}{TILE}"


def filled(names, wildcards):
    return [name.format(**wildcards) for name in names]


# Pairs of a rule and its twin. What the command line or a profile says of the one holds for the other too.
KIN = [
    (name, name + end)
    for name, end in [*product(("weigh", "calibrate", "verify"), TWINS), *product(["figure"], SHEETS)]
]
# These do a part of another rule's work: they are chosen with it, but keep their own resources.
STAND_INS = [("correct", "merge_ensemble")] * bool(TILE)
if EXPORTED_AT_ONCE:
    STAND_INS += [
        ("export", name) for name in (["calibrate_hindcasts"] if study.leads else [f"verify{end}" for end in TWINS])
    ]


def share_entries(settings, option):
    for original, twin in KIN:
        if original in (given := getattr(settings, option, ())):
            setattr(settings, option, {twin: given[original], **given})


def share_choices(settings, option):
    if chosen := getattr(settings, option, ()):
        setattr(settings, option, {*chosen, *(twin for original, twin in KIN + STAND_INS if original in chosen)})


def prepare_dag_with_twins(*words, prepare_dag=workflow._prepare_dag, **options):
    """Snakemake gives the workflow these settings only after it has read the rules, and has no hook there."""
    for option in ("forcerun", "until", "omit_from", "allowed_rules"):
        share_choices(workflow.dag_settings, option)
    share_choices(workflow.scheduling_settings, "prioritytargets")
    share_entries(workflow.group_settings, "overwrite_groups")
    return prepare_dag(*words, **options)


workflow._prepare_dag = prepare_dag_with_twins
for option in ("overwrite_threads", "overwrite_resources"):
    share_entries(workflow.resource_settings, option)
