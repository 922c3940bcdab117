for twin, weightings in TWINS.items():

    rule:
        """Learn the members' weights from the learning period."""
        name:
            f"weigh{twin}"
        input:
            ensemble=f"{CASE}/ensemble.nc",
        output:
            tiled(of_each(weightings, f"weights{TILE}.nc")),
        log:
            log_of("weigh", job_of(weightings, "weights")),
        benchmark:
            benchmark_of("weigh", job_of(weightings, "weights"))
        wildcard_constraints:
            weighting=ALONE,
        conda:
            "../../envs/compute.yaml"
        threads: threads_of
        resources:
            mem_mb=memory,
            runtime=minutes,
        params:
            recipes=recipes_of(weightings),
            tile=tile_of,
            code=code_of("weigh", weightings),
        script:
            "../../scripts/weigh.py"
