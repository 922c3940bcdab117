include: "workflow/rules/common.smk"
include: "workflow/rules/acquire.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/weight.smk"
include: "workflow/rules/calibrate.smk"
include: "workflow/rules/verify.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        study_outputs(),
    localrule: True
