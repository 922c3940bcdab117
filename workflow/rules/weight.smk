rule weigh:
    """Learn the members' weights from the learning period."""
    input:
        ensemble=f"{CASE}/ensemble.nc",
    output:
        tiled(f"{CASE}/{{weighting}}/weights{TILE}.nc"),
    log:
        log_of("weigh", f"{OF_CASE}/{{weighting}}{TILE}"),
    benchmark:
        benchmark_of("weigh", f"{OF_CASE}/{{weighting}}{TILE}")
    conda:
        "../../envs/compute.yaml"
    threads: threads_of
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        recipe=recipe_of,
        tile=tile_of,
        code=code_of("weigh"),
    script:
        "../../scripts/weigh.py"
