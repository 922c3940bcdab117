include: "workflow/rules/common.smk"
include: "workflow/rules/acquire.smk"
include: "workflow/rules/prepare.smk"


if study.leads:

    include: "workflow/rules/hindcasts.smk"

else:

    include: "workflow/rules/correct.smk"
    include: "workflow/rules/weight.smk"
    include: "workflow/rules/calibrate.smk"
    include: "workflow/rules/verify.smk"
    include: "workflow/rules/projections.smk"
    include: "workflow/rules/figures.smk"


include: "workflow/rules/merge.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        study_outputs(),
    localrule: True
