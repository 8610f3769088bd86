rule run_study:
    """One size, and one sample of the disorder, of a study in the config."""
    input:
        lambda wildcards: [local(file) for file in study_run(wildcards).files],  # without the prefix of a module
    output:
        collect(study_path("{{study}}/{{run}}/{file}"), file=["thermo.csv", "replicas.csv", "dos.csv", "overview.png"]),
        # A receipt in place of pool.h5: Snakemake deletes outputs before a job, and after a failed one.
        touch(study_path("{study}/{run}/.sampled")),
    log:
        study_path("{study}/logs/{run}.log"),
    benchmark:
        study_path("{study}/benchmarks/{run}.tsv")
    conda:
        ENVIRONMENT
    threads: lambda wildcards: study_run(wildcards).threads
    resources:
        mem_mb=lambda wildcards, attempt: study_run(wildcards).memory_mb(attempt),
        runtime=lambda wildcards, attempt: study_run(wildcards).minutes(attempt),
    params:
        flags=lambda wildcards: study_run(wildcards).flags,
        folder=subpath(output[0], parent=True),
        code=lambda wildcards: code_digest("macromc.run", model=study_run(wildcards).model),
    shell:
        "exec macromc-python -m macromc run {params.flags:q} --set-aside --threads {threads} -o {params.folder:q}"
        " > {log:q} 2>&1"


# The pool as a target. A rule without a command leaves its output alone.
rule study_pool:
    input:
        pool_receipt,
    output:
        study_path("{study}/{run}/pool.h5"),
    localrule: True


rule run_batch:
    """Many samples of the disorder at one size, with no pools."""
    input:
        lambda wildcards: [local(file) for file in study_batch(wildcards).files],
    output:
        study_path("{study}/batches/{run}.csv"),
    log:
        study_path("{study}/logs/{run}.log"),
    benchmark:
        study_path("{study}/benchmarks/batches/{run}.tsv")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: study_batch(wildcards).memory_mb(attempt),
        runtime=lambda wildcards, attempt: study_batch(wildcards).minutes(attempt),
    params:
        script="stages.study_batch",
        settings=settings_of("batch", lambda wildcards: study_batch(wildcards).options),
        code=lambda wildcards: code_digest("stages.study_batch", model=study_batch(wildcards).model),
    shell:
        SCRIPT


rule summarise_study:
    """All sizes in one table, averaged over the disorder, and where their curves cross."""
    input:
        study_results,
    output:
        study_path("{study}/summary.csv"),
        study_path("{study}/crossings.csv"),
    log:
        study_path("{study}/logs/summary.log"),
    benchmark:
        study_path("{study}/benchmarks/summary.tsv")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(),
        runtime=run_time(),
    params:
        script="stages.study_summary",
        settings=lambda wildcards: json.dumps({"name": PLAN.studies[wildcards.study].title}),
        code=code_digest("stages.study_summary"),
    shell:
        SCRIPT


rule draw_study:
    """Each observable against temperature, with one curve for each size."""
    input:
        study_path("{study}/summary.csv"),
    output:
        study_path("{study}/sizes.pdf"),
        report(
            study_path("{study}/sizes.png"),
            caption="../report/study.rst",
            category="Studies",
            labels=lambda wildcards: study_label(PLAN.studies[wildcards.study].title),
        ),
    log:
        study_path("{study}/logs/figure.log"),
    benchmark:
        study_path("{study}/benchmarks/figure.tsv")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(),
        runtime=run_time(),
    params:
        script="stages.study_plot",
        settings=no_settings,
        code=code_digest("stages.study_plot"),
    shell:
        SCRIPT


rule summarise_scan:
    """The summaries of all values of a scan, in one table."""
    input:
        lambda wildcards: collect(study_path("{point}/summary.csv"), point=PLAN.scans[wildcards.study].values),
    output:
        study_path("{study}/scan.csv"),
    log:
        study_path("{study}/logs/scan.log"),
    benchmark:
        study_path("{study}/benchmarks/scan.tsv")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(),
        runtime=run_time(),
    params:
        script="stages.study_summary:scan",
        settings=scan_settings,
        code=code_digest("stages.study_summary"),
    shell:
        SCRIPT


rule studies:
    input:
        [study_path(target) for target in PLAN.targets],
    localrule: True
