if study["table"]:

    rule read_table:
        """Read the members and the observations from a table."""
        input:
            listing=LISTING.format(role="table", name="table", variable="{variable}") if plan.generated else [],
        output:
            observed=f"{CASE}/observed.nc",
            members=f"{CASE}/members.nc",
        log:
            log_of("read_table", OF_CASE),
        benchmark:
            benchmark_of("read_table", OF_CASE)
        conda:
            "../../envs/inputs.yaml"
        threads: 1
        resources:
            mem_mb=memory,
            runtime=minutes,
        params:
            origin=lambda w: plan.origin(None, w.variable),
            table=study["table"],
            span=study.span.ends,
            code=code_of("read_table"),
        script:
            "../../scripts/read_table.py"

else:

    rule read_reference:
        """Read a reference, onto the grid, sites or areas that it is analysed on."""
        input:
            listing=lambda w: listing_of(study.references[w.reference], w.variable),
        output:
            passing(f"{CASE}/observed.nc"),
        log:
            log_of("read_reference", OF_CASE),
        benchmark:
            benchmark_of("read_reference", OF_CASE)
        conda:
            "../../envs/inputs.yaml"
        threads: 1
        resources:
            mem_mb=memory,
            runtime=minutes,
        params:
            origin=lambda w: plan.origin(study.references[w.reference], w.variable),
            span=study.span.ends,
            method=lambda w: study.regrid_method(w.variable),
            grid=lambda w: study.references[w.reference].option("grid", w.variable),
            areas=study.aggregate.get("area"),
            records=lambda w: plan.records(case_of(w)),
            code=code_of("read_reference"),
        script:
            "../../scripts/read_reference.py"

    rule regrid:
        """Read a model, or a few small ones, and put it on the reference's grid."""
        input:
            observed=f"{CASE}/observed.nc",
            listings=lambda w: [path for source in lot_of(w) if (path := listing_of(source, w.variable))],
        output:
            passing(f"{CASE}/regridded/{{model}}.nc"),
        log:
            log_of("regrid", f"{OF_CASE}/{{model}}"),
        benchmark:
            benchmark_of("regrid", f"{OF_CASE}/{{model}}")
        conda:
            "../../envs/inputs.yaml"
        threads: 1
        resources:
            mem_mb=memory,
            runtime=minutes,
        params:
            origins=lambda w: [plan.origin(source, w.variable) for source in lot_of(w)],
            code=code_of("regrid"),
        script:
            "../../scripts/regrid.py"


rule correct:
    """Join the members, and correct each one's climatology."""
    input:
        observed=f"{CASE}/observed.nc",
        members=members_of,
        tiles=[],
    output:
        tiled(f"{CASE}/ensemble{TILE}.nc"),
    log:
        log_of("correct", OF_CASE + TILE),
    benchmark:
        benchmark_of("correct", OF_CASE + TILE)
    conda:
        "../../envs/compute.yaml"
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        learning=study.learning.ends,
        validation=VALIDATION,
        correction=study["bias_correction"],
        means=lambda w: plan.means(case_of(w)),
        tile=tile_of,
        code=code_of("correct"),
    script:
        "../../scripts/correct.py"


if TILE:

    use rule correct as merge_ensemble with:
        input:
            observed=f"{CASE}/observed.nc",
            members=members_of,
            tiles=expand(f"{CASE}/ensemble{TILE}.nc", tile=range(study["tiles"]), allow_missing=True),
        output:
            f"{CASE}/ensemble.nc",
        log:
            log_of("merge_ensemble", OF_CASE),
        benchmark:
            benchmark_of("merge_ensemble", OF_CASE)
