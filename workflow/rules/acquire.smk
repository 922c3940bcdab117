rule lineage:
    """Mark the results as known to this working directory. Any that are not may have other settings, and are remade."""
    output:
        LINEAGE,
    log:
        log_of("lineage", "all"),
    localrule: True
    conda:
        "../../envs/inputs.yaml"
    shell:
        'find "$(dirname {output:q})" -type f -delete 2>{log:q}; echo "$$ $(date)" >{output:q}'


rule download:
    """Obtain one variable of a model or reference from its archive, through the cache, and list its files."""
    input:
        LINEAGE,
    output:
        LISTING,
    log:
        log_of("download", "{role}/{name}/{variable}"),
    benchmark:
        benchmark_of("download", "{role}/{name}/{variable}")
    wildcard_constraints:
        role=one_of(["model", "ensemble", "reference"]),
        name=one_of([*study.models, *study.references]),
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
        input:
            LINEAGE,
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
