rule tabulate_panel:
    """The numbers that a panel plots."""
    input:
        panel_inputs,
    output:
        result("figures/{panel}.csv"),
    log:
        log_of("tabulate_panel/{panel}"),
    benchmark:
        benchmark_of("tabulate_panel/{panel}")
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=light_memory,
        runtime=light_time,
    params:
        script=lambda wildcards: PANELS[wildcards.panel].script,
        settings=lambda wildcards: json.dumps(PANELS[wildcards.panel].settings),
        code=lambda wildcards: code_digest(
            PANELS[wildcards.panel].script.partition(":")[0], "support.job", models=("ising",)
        ),
    shell:
        SCRIPT


rule draw_figure:
    """Stage 7."""
    input:
        lambda wildcards: collect(result("figures/{panel}.csv"), panel=panels_of(wildcards.figure)),
    output:
        result("figures/{figure}.pdf"),
        report(
            result("figures/{figure}.png"),
            caption="../report/figure.rst",
            category=figure_category,
            labels=lambda wildcards: {"figure": wildcards.figure},
        ),
    log:
        log_of("draw_figure/{figure}"),
    benchmark:
        benchmark_of("draw_figure/{figure}")
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=light_memory,
        runtime=light_time,
    params:
        script="figures.draw",
        settings=lambda wildcards: figure_settings(wildcards.figure),
        code=lambda wildcards: figure_code(wildcards.figure),
    shell:
        SCRIPT


rule draw_panel:
    """One panel on its own."""
    input:
        result("figures/{panel}.csv"),
    output:
        result("figures/{panel}.pdf"),
        result("figures/{panel}.png"),
    log:
        log_of("draw_panel/{panel}"),
    benchmark:
        benchmark_of("draw_panel/{panel}")
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=light_memory,
        runtime=light_time,
    params:
        script="figures.draw",
        settings=lambda wildcards: figure_settings(figure_of(wildcards.panel)),
        code=lambda wildcards: figure_code(figure_of(wildcards.panel)),
    shell:
        SCRIPT


# The targets fig1 to fig9, fig2a and so on.
for target in [*FIGURES, *PANELS]:

    rule:
        name:
            target
        input:
            figure_files(target),
        localrule: True
