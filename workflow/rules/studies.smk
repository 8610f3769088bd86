STUDY_NAMES = {folder_name(study["name"]): study["name"] for study in config["studies"]}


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
    threads: lambda wildcards: -(-study_run(wildcards).walkers // 16)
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


rule summarise_study:
    """All sizes in one table, averaged over the disorder, and the crossings of their Binder cumulants."""
    input:
        lambda wildcards: collect(study_path("{{study}}/{run}/thermo.csv"), run=STUDIES[wildcards.study]),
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
        settings=lambda wildcards: json.dumps({"name": STUDY_NAMES[wildcards.study]}),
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
            # The report reads braces in a label as wildcards, and puts it into a script unescaped.
            labels=lambda wildcards: {
                "study": STUDY_NAMES[wildcards.study].translate(str.maketrans("{}<>", "｛｝＜＞"))
            },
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


rule studies:
    input:
        collect(study_path("{study}/sizes.png"), study=STUDIES),
    localrule: True
