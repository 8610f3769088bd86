rule fill_pool:
    """Stage 5: PMC walkers in the window of energies that the temperatures need."""
    input:
        dos=pool_table,
        transition=transition_file,
    output:
        result("pools/{model}/L{size}/{pool}.h5"),
    log:
        log_of("fill_pool/{model}_L{size}_{pool}"),
    benchmark:
        benchmark_of("fill_pool/{model}_L{size}_{pool}")
    priority: 20
    conda:
        ENVIRONMENT
    threads: lambda wildcards: -(-pool_settings(wildcards)["walkers"] // 16)
    resources:
        mem_mb=lattice_memory,
        runtime=pool_time,
    params:
        temperatures=pool_temperatures,
        walkers=lambda wildcards: pool_settings(wildcards)["walkers"],
        sweeps=lambda wildcards: pool_settings(wildcards)["sweeps"],
        moves=moves_of,
        seed=seed_of("pool"),
        code=code_of("macromc.sampling.pmc"),
    shell:
        "exec macromc-python -m macromc pool {input.dos:q}"
        ' --temperatures {params.temperatures:q}"$(cat /dev/null {input.transition:q})"'
        " --walkers {params.walkers} --sweeps {params.sweeps} --moves {params.moves}"
        " --seed {params.seed} --threads {threads} -o {output:q} > {log:q} 2>&1"
