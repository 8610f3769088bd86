rule run_baseline:
    """Single-flip Metropolis or Wolff on the Ising model."""
    output:
        result("baselines/ising/L{size}/{method,metropolis|wolff}.csv"),
    log:
        log_of("run_baseline/L{size}_{method}"),
    benchmark:
        benchmark_of("run_baseline/L{size}_{method}")
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=baseline_memory,
        runtime=baseline_time,
    params:
        script="tables.baselines:ising",
        settings=settings_of("baseline", baseline_settings),
        code=code_of("tables.baselines", model="ising"),
    shell:
        SCRIPT


rule trace_baselines:
    """Metropolis, and cluster updates with replica exchange, at the Potts transition."""
    input:
        result("dos/{model}/L{size}/corrected.csv"),
        transition_file,
    output:
        result("baselines/{model}/L{size}/traces.csv"),
    log:
        log_of("trace_baselines/{model}_L{size}"),
    benchmark:
        benchmark_of("trace_baselines/{model}_L{size}")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lattice_memory,
        runtime=trace_time,
    params:
        script="tables.baselines:potts_traces",
        settings=settings_of("traces", trace_settings),
        code=code_of("tables.baselines"),
    shell:
        SCRIPT
