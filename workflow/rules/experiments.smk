rule measure_efficiency:
    """Error against CPU time for every method, all in one process so that the times compare."""
    output:
        result("efficiency/{scope,single|sweep}.csv"),
    log:
        log_of("measure_efficiency/{scope}"),
    benchmark:
        benchmark_of("measure_efficiency/{scope}")
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=efficiency_memory,
        runtime=efficiency_time,
    params:
        script="tables.efficiency",
        settings=settings_of("efficiency", efficiency_settings),
        code=code_of("tables.efficiency", model="ising"),
    shell:
        SCRIPT


rule compare_starts:
    """The cost of correcting a whole DOS from nothing and from each mapping."""
    input:
        lambda wildcards: [
            result(f"dos/{wildcards.model}/L{size}/sampled.csv") for size in MODELS[wildcards.model]["base_sizes"]
        ],
    output:
        result("starts/{model}.csv"),
    log:
        log_of("compare_starts/{model}"),
    benchmark:
        benchmark_of("compare_starts/{model}")
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=light_memory,
        runtime=start_time,
    params:
        script="tables.starts",
        settings=settings_of("starts", start_settings),
        code=code_of("tables.starts"),
    shell:
        SCRIPT


rule calibrate_errors:
    """(result − exact) / error over many seeds, each with a DOS and a pool of its own."""
    input:
        calibration_files,
    output:
        result("calibration/case{case,[0-9]+}.csv"),
    log:
        log_of("calibrate_errors/{case}"),
    benchmark:
        benchmark_of("calibrate_errors/{case}")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=light_memory,
        runtime=calibration_time,
    params:
        script="tables.calibration",
        settings=settings_of("calibration", calibration_settings),
        code=lambda wildcards: code_digest("tables.calibration", models=(calibration_case(wildcards)["model"],)),
    shell:
        SCRIPT


rule measure_coexistence:
    """Peak positions and latent heat of the Potts model by size, beside the exact values."""
    input:
        collect(result("pools/potts/L{size}/cluster.h5"), size=MODELS["potts"]["sizes"]),
    output:
        result("potts_coexistence.csv"),
    log:
        log_of("measure_coexistence"),
    benchmark:
        benchmark_of("measure_coexistence")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=coexistence_memory,
        runtime=light_time,
    params:
        script="tables.coexistence:by_size",
        settings=no_settings,
        code=code_of("tables.coexistence", model="potts"),
    shell:
        SCRIPT
