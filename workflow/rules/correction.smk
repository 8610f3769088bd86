rule correct_dos:
    """Stage 4: flat-histogram passes until flat, over the energies that the pools will need."""
    input:
        result("dos/{model}/L{size}/mapped.csv"),
    output:
        result("dos/{model}/L{size}/corrected.csv"),
    log:
        log_of("correct_dos/{model}_L{size}"),
    benchmark:
        benchmark_of("correct_dos/{model}_L{size}")
    priority: 30
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lattice_memory,
        runtime=convergence_time,
    params:
        temperatures=lambda wildcards: ",".join(
            pool["temperatures"] for pool in MODELS[wildcards.model]["pools"].values()
        ),
        tolerance=lookup("models/{model}/correction_tolerance", within=config),
        seed=seed_of("correct"),
        code=code_of("macromc.dos.correction"),
    shell:
        "exec macromc-python -m macromc correct {input:q} --temperatures {params.temperatures:q}"
        " --tolerance {params.tolerance} --seed {params.seed} --threads {threads} -o {output:q} > {log:q} 2>&1"


rule correct_once:
    """Stage 4 as the paper has it: one pass over ten segments."""
    input:
        result("dos/{model}/L{size}/mapped.csv"),
    output:
        result("dos/{model}/L{size}/once.csv"),
    log:
        log_of("correct_once/{model}_L{size}"),
    benchmark:
        benchmark_of("correct_once/{model}_L{size}")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lattice_memory,
        runtime=segment_time,
    params:
        sweeps=config["single_pass"]["sweeps"],
        seed=seed_of("once"),
        code=code_of("macromc.dos.single_pass"),
    shell:
        "exec macromc-python -m macromc correct {input:q} --single-pass --sweeps {params.sweeps} --seed {params.seed}"
        " -o {output:q} > {log:q} 2>&1"


rule count_segments:
    """The histogram of each segment under a mapped or a once-corrected table."""
    input:
        result("dos/{model}/L{size}/{table}.csv"),
    output:
        result("segments/{model}/L{size}/{table,mapped|once}.csv"),
    log:
        log_of("count_segments/{model}_L{size}_{table}"),
    benchmark:
        benchmark_of("count_segments/{model}_L{size}_{table}")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lattice_memory,
        runtime=segment_time,
    params:
        script="tables.segments:count",
        settings=settings_of("segments", lambda wildcards: {"sweeps": config["single_pass"]["sweeps"]}),
        code=code_of("tables.segments"),
    shell:
        SCRIPT


rule find_transition:
    """The temperature at which the two phases of a first-order transition weigh the same."""
    input:
        result("dos/{model}/L{size}/corrected.csv"),
    output:
        result("dos/{model}/L{size}/transition.txt"),
    log:
        log_of("find_transition/{model}_L{size}"),
    benchmark:
        benchmark_of("find_transition/{model}_L{size}")
    priority: 30
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=light_memory,
        runtime=light_time,
    params:
        script="tables.coexistence:transition",
        settings=no_settings,
        code=code_of("tables.coexistence"),
    shell:
        SCRIPT


rule perturb_dos:
    """A deliberately wrong table: the three noises, or a tilt that makes the histogram uneven."""
    input:
        result("dos/{model}/L{size}/corrected.csv"),
        transition_file,
    output:
        result("dos/{model}/L{size}/{pool,tilted|noise[123]}.csv"),
    log:
        log_of("perturb_dos/{model}_L{size}_{pool}"),
    benchmark:
        benchmark_of("perturb_dos/{model}_L{size}_{pool}")
    priority: 30
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=light_memory,
        runtime=light_time,
    params:
        script="tables.perturb",
        settings=settings_of("perturb", perturbation),
        code=code_of("tables.perturb"),
    shell:
        SCRIPT
