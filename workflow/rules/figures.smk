from dataclasses import asdict

from truespread.planning.catalogue import CATALOGUE


rule figure:
    """Draw one of the paper's figures."""
    input:
        ensemble=lambda w: each([case_of(w)], "ensemble.nc")[0],
        scores=lambda w: each(plan.figure(w.figure).runs, "scores.nc"),
        ranges=ranges_shown,
    output:
        png=report(
            f"{OUT}/figures/{{figure}}.png",
            caption="../report/figure.rst",
            category="The paper's figures",
            labels={"figure": "{figure}"},
        ),
        pdf=f"{OUT}/figures/{{figure}}.pdf",
        numbers=f"{OUT}/figures/{{figure}}.csv",
    log:
        log_of("figure", "{figure}"),
    benchmark:
        benchmark_of("figure", "{figure}")
    wildcard_constraints:
        figure=one_of(CATALOGUE),
    conda:
        "../../envs/figures.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        figure=lambda w: asdict(plan.figure(w.figure)),
        caption=lambda w: plan.figure(w.figure).caption,
        code=code_of("figure"),
    script:
        "../../scripts/figure.py"


rule fan:
    """Take the advised method's ranges at several levels, for a few places."""
    input:
        ensemble=f"{CASE}/ensemble.nc",
        calibrations=calibrations_of,
        findings=FINDINGS,
    output:
        f"{CASE}/fan.json",
    log:
        log_of("fan", OF_CASE),
    benchmark:
        benchmark_of("fan", OF_CASE)
    conda:
        "../../envs/compute.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        runs=lambda w: list(map(list, runs_of(w))),
        confidence=study["confidence"],
        code=code_of("fan"),
    script:
        "../../scripts/fan.py"


rule case_figures:
    """Draw the fan chart, the evidence on coverage and the diagnostics of one case."""
    input:
        ensemble=f"{CASE}/ensemble.nc",
        findings=FINDINGS,
        diagnostics=f"{CASE}/diagnostics.json" if plan.diagnosed else [],
        fan=branch(lambda w: case_of(w) in plan.fanned, then=f"{CASE}/fan.json", otherwise=[]),
        sliding=calibrations_of if study["window"] else [],
    output:
        report(
            directory(f"{OUT}/figures/{OF_CASE}"),
            patterns=["{picture}.png"],
            category="Diagnostics",
            labels={"variable": "{variable}", "reference": "{reference}", "figure": "{picture}"},
        ),
    log:
        log_of("case_figures", OF_CASE),
    benchmark:
        benchmark_of("case_figures", OF_CASE)
    conda:
        "../../envs/figures.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        title=lambda w: study.reference_title(w.reference),
        runs=lambda w: list(map(list, runs_of(w))),
        validation=VALIDATION,
        code=code_of("case_figures"),
    script:
        "../../scripts/case_figures.py"


rule figures:
    """Every figure."""
    input:
        figure_outputs(),
    localrule: True


for name in CATALOGUE:

    rule:
        name:
            name
        input:
            figure_target(name),
        localrule: True
