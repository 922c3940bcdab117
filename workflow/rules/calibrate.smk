for twin, weightings in TWINS.items():

    rule:
        """Learn one method's range from the learning period."""
        name:
            f"calibrate{twin}"
        input:
            ensemble=f"{CASE}/ensemble.nc",
            weights=weights_of(weightings),
            indicator=indicator_of,
        output:
            tiled(of_each(weightings, f"{{method}}/calibration{TILE}.nc")),
        log:
            log_of("calibrate", job_of(weightings, "{method}")),
        benchmark:
            benchmark_of("calibrate", job_of(weightings, "{method}"))
        wildcard_constraints:
            weighting=ALONE,
            method=methods_of(weightings),
        conda:
            "../../envs/compute.yaml"
        threads: threads_of
        resources:
            mem_mb=memory,
            runtime=minutes,
        params:
            recipes=recipes_of(weightings),
            tile=tile_of,
            code=code_of("calibrate", weightings),
        script:
            "../../scripts/calibrate.py"
