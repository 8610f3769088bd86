# What Snakemake's own process, and all that it starts, need before the rules are read.

import os
import shlex
import sys
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

# workflow.basedir would be the importer's when this workflow is a module.
ROOT = Path(str(workflow.current_basedir)).resolve().parents[1]

# Before NumPy loads, here and in the Snakemake of each cluster job. BLAS would reserve memory for every core of the
# node, which a limit on data, such as Torque's mem=, refuses. Snakemake sets these anew for each shell command.
os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1"))

search_path = [str(ROOT / "workflow/bin"), os.getenv("PATH", os.defpath)]
if DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method:
    search_path.append(os.path.dirname(sys.executable))  # last, or it could hide the Python of a job's environment
else:
    search_path.insert(0, os.path.dirname(sys.executable))
    # Cluster executors put this path into job scripts unquoted. The bare name finds the same Python.
    if shlex.quote(sys.executable) != sys.executable:
        sys.executable = os.path.basename(sys.executable)
os.environ.update(PATH=os.pathsep.join(search_path))
