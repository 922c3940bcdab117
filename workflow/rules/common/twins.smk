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


def follow(original, twin, choice_only=False):
    """What the command line or a profile says of a rule holds for its twin too."""
    for option in ("forcerun", "until", "omit_from", "allowed_rules"):
        if original in (chosen := getattr(workflow.dag_settings, option, ())):
            setattr(workflow.dag_settings, option, {*chosen, twin})
    tables = {"overwrite_threads": "resource", "overwrite_resources": "resource", "overwrite_groups": "group"}
    for option, kind in tables.items():
        settings = getattr(workflow, f"{kind}_settings")
        if not choice_only and original in (given := getattr(settings, option, ())):
            setattr(settings, option, {twin: given[original], **given})


for name, twin in [*product(("weigh", "calibrate", "verify"), TWINS), *product(["figure"], SHEETS)]:
    follow(name, name + twin)
    if name == "verify" and EXPORTED_AT_ONCE:
        follow("export", name + twin, choice_only=True)
if TILE:
    follow("correct", "merge_ensemble", choice_only=True)
