import json
import os
import sys
from pathlib import Path

sys.path[:0] = [str(ROOT / "src"), str(ROOT / "workflow")]

from macromc.errors import MacroMCError
from macromc.seeds import derive_seed
from support import costs, orphans
from support.digest import code_digest
from support.panels import FIGURES, NOISES, panel_plan, panels_of, reductions
from support.quoting import check_quoting
from support.settings import complete_config
from support.studies import folder_name, plan_studies

sys.path.remove(str(ROOT / "workflow"))  # its package `tables` would hide PyTables from a workflow that imports ours

try:
    check_quoting(config, workflow.configfiles, workflow.config_settings.config_args)
    config = complete_config(config)  # a new mapping, since the given one may be an importer's
    STUDIES = plan_studies(config)
except MacroMCError as error:
    sys.exit(f"macromc: error: {error}")

RESULTS = os.path.join(config["results"], config["preset"])
with_prefix = workflow.modifier.modify_path  # that of a module, which Snakemake gives to inputs and outputs alone
ENVIRONMENT = str(ROOT / "environment.yml")
MODELS = config["models"]
PANELS = panel_plan(config)
REDUCTIONS = reductions(config)
# Commands replace their shell, which SIGTERM would end before they have saved their checkpoint.
SCRIPT = (
    "exec macromc-python -P -m support.job {params.script:q} {params.settings:q} {input:q} -- {output:q} > {log:q} 2>&1"
)


wildcard_constraints:
    model="|".join(MODELS),
    size=r"\d+",
    pool="|".join(["local", "cluster", "tilted", *NOISES]),
    panel="|".join(PANELS),
    figure="|".join(FIGURES),
    study=r"[\w-]+",
    run=r"[\w-]+",


def result(path):
    return os.path.join(RESULTS, path)


def log_of(name):
    return result(f"logs/{name}.log")


def benchmark_of(name):
    return result(f"benchmarks/{name}.tsv")


def seed_of(stage):
    """From the config's seed and the job's name alone, so that the order of jobs cannot matter."""
    return lambda wildcards: derive_seed(config["seed"], stage, *sorted(wildcards.items()))


def code_of(*modules, model=None):
    """A digest of the code that the job runs; as a parameter, it reruns the job when that code changes."""
    return lambda wildcards: code_digest(*modules, "macromc.io.dos_file", models=(model or wildcards.model,))


def settings_of(stage, choose):
    """The keyword arguments of a script, with the job's seed."""
    return lambda wildcards: json.dumps({**choose(wildcards), "seed": seed_of(stage)(wildcards)})


def take_over_cluster():
    """Ends the jobs of killed runs, and notes this run, unless its jobs are meant to outlive it."""
    orphans.end_orphans()
    if workflow.remote_execution_settings.immediate_submit:
        return
    if workflow.executor_plugin.name == "slurm":
        orphans.note_run("slurm", workflow.scheduler._executor.run_uuid)  # the name of all its jobs
    elif workflow.executor_plugin.name == "cluster-generic":
        orphans.note_generic_run()


def no_settings(wildcards):
    return "{}"
