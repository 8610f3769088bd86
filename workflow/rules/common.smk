import json
import os
import shlex
import sys
from pathlib import Path

# Jobs run this checkout's code with this environment's Python, whatever else is installed.
ROOT = Path(workflow.basedir).resolve()
CODE = [str(ROOT / "src"), str(ROOT / "workflow")]
sys.path[:0] = CODE
os.environ.update(
    PYTHONPATH=os.pathsep.join([*CODE, *filter(None, [os.getenv("PYTHONPATH")])]),
    PATH=os.pathsep.join([os.path.dirname(sys.executable), os.getenv("PATH", "")]),
)
# Cluster executors put this path into job scripts unquoted. The bare name finds the same Python.
if shlex.quote(sys.executable) != sys.executable:
    sys.executable = os.path.basename(sys.executable)
# On SIGTERM the shell waits for its command, or the job would be ended before its checkpoint is saved.
shell.prefix("set -euo pipefail; trap : TERM; ")

from macromc.errors import MacroMCError
from macromc.seeds import derive_seed
from support import costs
from support.digest import code_digest
from support.panels import FIGURES, NOISES, panel_plan, panels_of, reductions
from support.settings import complete_config
from support.studies import folder_name, plan_studies

try:
    completed = complete_config(config)
    STUDIES = plan_studies(completed)
except MacroMCError as error:
    sys.exit(f"macromc: error: {error}")
config.clear()
config.update(completed)

RESULTS = os.path.join(config["results"], config["preset"])
ENVIRONMENT = str(ROOT / "environment.yml")
MODELS = config["models"]
PANELS = panel_plan(config)
REDUCTIONS = reductions(config)
SCRIPT = "python -m support.job {params.script:q} {params.settings:q} {input:q} -- {output:q} > {log:q} 2>&1"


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


def no_settings(wildcards):
    return "{}"
