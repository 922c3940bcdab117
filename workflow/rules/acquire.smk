rule lineage:
    """Does nothing, as each job records its own. Scripts may still name it."""
    localrule: True


rule download:
    """Obtain one variable of a model or reference from its archive, through the cache, and list its files."""
    output:
        LISTING,
    log:
        log_of("download", "{role}/{name}/{variable}"),
    benchmark:
        benchmark_of("download", "{role}/{name}/{variable}")
    wildcard_constraints:
        role=one_of(["model", "ensemble", "reference"]),
        name=one_of([*study.models, *study.uninitialised, *study.every_reference]),
    localrule: True
    conda:
        "../../envs/download.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
        downloads=1,
    params:
        request=request_of,
    script:
        "../../scripts/download.py"


if plan.generated:

    ruleorder: synthesize > download

    rule synthesize:
        """Generate the synthetic sources, as raw files in the archives' layouts."""
        output:
            [LISTING.format(**source) for source in plan.generated],
        log:
            log_of("synthesize", "all"),
        benchmark:
            benchmark_of("synthesize", "all")
        conda:
            "../../envs/inputs.yaml"
        threads: 1
        resources:
            mem_mb=memory,
            runtime=minutes,
        params:
            sources=lambda _: plan.generated,
            span=study.span.ends,
            code=code_of("synthesize"),
        script:
            "../../scripts/synthesize.py"
