if TILE:

    rule merge_tiles:
        """Join the bands of a large grid that separate jobs worked on."""
        input:
            expand(f"{CASE}/{{file}}{TILE}.nc", tile=range(study["tiles"]), allow_missing=True),
        output:
            f"{CASE}/{{file}}.nc",
        log:
            log_of("merge_tiles", f"{OF_CASE}/{{file}}"),
        benchmark:
            benchmark_of("merge_tiles", f"{OF_CASE}/{{file}}")
        wildcard_constraints:
            file=r"scores\w*|\w+/weights|\w+/\w+/(?:calibration|ranges|scores\w*)",
        conda:
            "../../envs/inputs.yaml"
        threads: 1
        resources:
            mem_mb=memory,
            runtime=minutes,
        params:
            code=code_of("merge_tiles"),
        script:
            "../../scripts/merge_tiles.py"


rule export:
    """Write ranges at sites as a table, where `verify` does not."""
    input:
        ensemble=f"{CASE}/ensemble.nc",
        ranges=f"{RUN}/ranges.nc",
    output:
        f"{RUN}/ranges.csv",
    log:
        log_of("export", OF_RUN),
    benchmark:
        benchmark_of("export", OF_RUN)
    wildcard_constraints:
        method=one_of([] if EXPORTED_AT_ONCE else EVERY_METHOD),
    conda:
        "../../envs/inputs.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        code=code_of("export"),
    script:
        "../../scripts/export.py"
