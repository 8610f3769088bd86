import json
import math
import os
import shlex
import sys
from pathlib import Path

sys.path[:0] = [str(ROOT / "src"), str(ROOT / "workflow")]

from macromc import MacroMCError, derive_seed, make_model
from support import costs, figures, orphans
from support.digest import code_digest
from support.quoting import check_quoting
from support.settings import NOISES, complete_config
from support.studies import folder_name, plan_studies

try:
    check_quoting(config, workflow.configfiles, workflow.config_settings.config_args)
    config = complete_config(config)  # a new mapping, since the given one may be an importer's
    STUDIES = plan_studies(config)
    # Each model on a toy lattice, to ask what code it runs and at what cost.
    TOYS = {name: make_model(name, 4, **model["options"]) for name, model in config["models"].items()}
except MacroMCError as error:
    sys.exit(f"macromc: error: {error}")

RESULTS = os.path.join(config["results"], config["preset"])
with_prefix = workflow.modifier.modify_path  # that of a module, which Snakemake gives to inputs and outputs alone
ENVIRONMENT = str(ROOT / "environment.yml")
MODELS = config["models"]
FIGURES = {figure: figures.panels_of(figure, config) for figure in figures.FIGURES}
PANELS = {name: panel for panels in FIGURES.values() for name, panel in panels.items()}
FOOTNOTES = {figure: figures.footnote(figure, config) for figure in FIGURES}
sys.path.remove(str(ROOT / "workflow"))  # its packages could hide those of a workflow that imports ours

# Commands replace their shell, which SIGTERM would end before they have saved their checkpoint.
SCRIPT = (
    "exec macromc-python -P -m support.launch {params.script:q} {params.settings:q} {input:q} -- {output:q}"
    " > {log:q} 2>&1"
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


def study_path(path):
    return os.path.join(config["results"], "studies", path)


def log_of(name):
    return result(f"logs/{name}.log")


def benchmark_of(name):
    return result(f"benchmarks/{name}.tsv")


def seed_of(stage):
    """From the config's seed and the job's name alone, so that the order of jobs cannot matter."""
    return lambda wildcards: derive_seed(config["seed"], stage, *sorted(wildcards.items()))


def code_of(*modules, model=None):
    """A digest of the code that the job runs; as a parameter, it reruns the job when that code changes."""
    return lambda wildcards: code_digest(*modules, "macromc.read_dos", model=TOYS[model or wildcards.model])


def settings_of(stage, choose):
    """The keyword arguments of a script, with the job's seed."""
    return lambda wildcards: json.dumps({**choose(wildcards), "seed": seed_of(stage)(wildcards)})


def no_settings(wildcards):
    return "{}"


def sites(wildcards):
    return int(wildcards.size) ** 2


def model_flags(wildcards):
    options = {"model": wildcards.model, "size": wildcards.size, **MODELS[wildcards.model]["options"]}
    return [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]


def sampled_bases(wildcards):
    return [result(f"dos/{wildcards.model}/L{size}/sampled.csv") for size in MODELS[wildcards.model]["base_sizes"]]


def transition_file(wildcards):
    """Nothing, unless the model's temperature is that of its transition."""
    if MODELS[wildcards.model]["temperature"] != "transition":
        return []
    return [result(f"dos/{wildcards.model}/L{wildcards.size}/transition.txt")]


def pool_settings(wildcards):
    moves = "cluster" if wildcards.pool == "cluster" else "local"
    return {"moves": moves, **MODELS[wildcards.model]["pools"][moves]}


def pool_samples(wildcards):
    return pool_settings(wildcards)["walkers"] * pool_settings(wildcards)["sweeps"]


def pool_temperatures(wildcards):
    """As a word of the shell. That of a transition is not known until an earlier job has found it."""
    if files := transition_file(wildcards):
        return f'"$(cat {shlex.quote(with_prefix(files[0]))})"'
    return shlex.quote(pool_settings(wildcards)["temperatures"])


def chain_settings(wildcards):
    return {
        **{key: MODELS[wildcards.model][key] for key in ("temperature", "chains", "steps")},
        **{key: config["autocorrelation"][key] for key in ("sigmas", "lags")},
        "trace": config["potts_traces"]["sweeps"] if wildcards.model == "potts" else 1000,
    }


def study_run(wildcards):
    return STUDIES[wildcards.study][wildcards.run]


def pool_receipt(wildcards):
    """A pool without its receipt is unfinished, and a receipt without its pool is stale. Either repeats the run."""
    receipt = study_path(f"{wildcards.study}/{wildcards.run}/.sampled")
    path = Path(with_prefix(receipt))
    if not (path.exists() and path.with_name("pool.h5").exists()):
        workflow.dag.forcefiles.add(with_prefix(receipt))
    return receipt


def memory(sites=lambda wildcards: 0, samples=lambda wildcards: 0):
    return lambda wildcards, attempt: costs.memory_mb(attempt, sites(wildcards), samples(wildcards))


def run_time(work=lambda wildcards: 0):
    return lambda wildcards, attempt: costs.minutes(attempt, work(wildcards))


def work(wildcards, sweeps, moves="local"):
    """Of so many sweeps of the job's lattice."""
    return sweeps * sites(wildcards) * TOYS[wildcards.get("model", "ising")].dynamics.update_cost(moves)


def work_to_converge(wildcards):
    return costs.work_to_converge(TOYS[wildcards.model], sites(wildcards))


def take_over_cluster():
    """Ends the jobs of killed runs, and notes this run, unless its jobs are meant to outlive it."""
    orphans.end_orphans()
    if workflow.remote_execution_settings.immediate_submit:
        return
    if workflow.executor_plugin.name == "slurm":
        orphans.note_run("slurm", workflow.scheduler._executor.run_uuid)  # the name of all its jobs
    elif workflow.executor_plugin.name == "cluster-generic":
        orphans.note_generic_run()


def lift_default_rate_limit():
    """Under a limit, each job that ends leaves a timer, which has all waiting jobs evaluated anew every second."""
    limit = workflow.scheduling_settings.max_jobs_per_timespan
    if workflow.local_exec and limit and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None
