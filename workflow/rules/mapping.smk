rule fit_peak:
    """Stage 2: max ln Ω of the sampled sizes, as a quadratic in L."""
    input:
        lambda wildcards: [
            result(f"dos/{wildcards.model}/L{size}/sampled.csv") for size in MODELS[wildcards.model]["base_sizes"]
        ],
    output:
        result("dos/{model}/fit.csv"),
    log:
        log_of("fit_peak/{model}"),
    benchmark:
        benchmark_of("fit_peak/{model}")
    priority: 30
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=light_memory,
        runtime=light_time,
    params:
        code=code_of("macromc.io.fit_file"),
    shell:
        "exec macromc-python -m macromc fit {input:q} -o {output:q} > {log:q} 2>&1"


use rule fit_peak as fit_exact_peak with:
    input:
        collect(result("dos/{{model}}/L{size}/exact.csv"), size=config["mapping"]["fit_sizes"]),
    output:
        result("dos/{model}/fit_exact.csv"),
    log:
        log_of("fit_exact_peak/{model}"),
    benchmark:
        benchmark_of("fit_exact_peak/{model}")
    localrule: True


rule map_dos:
    """Stage 3: the polynomial mapping to a larger lattice."""
    input:
        bases=mapping_inputs,
        fit=result("dos/{model}/fit.csv"),
    output:
        result("dos/{model}/L{size}/mapped.csv"),
    log:
        log_of("map_dos/{model}_L{size}"),
    benchmark:
        benchmark_of("map_dos/{model}_L{size}")
    priority: 30
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=light_memory,
        runtime=light_time,
    params:
        degree=config["mapping"]["degree"],
        code=code_of("macromc.dos.mapping"),
    shell:
        "exec macromc-python -m macromc map {input.bases:q} --fit {input.fit:q} --size {wildcards.size}"
        " --degree {params.degree} -o {output:q} > {log:q} 2>&1"
