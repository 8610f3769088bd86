"""The two estimators of the DOS that the paper judges, beside the exact Ising ln Ω."""

import itertools
import warnings

import numpy as np
import pandas as pd

import macromc
from macromc import Dos
from support.figures import Panel
from support.job import Job
from support.settings import Config


def panels(config: Config) -> dict[str, Panel]:
    settings = {**config["estimators"], "seed": config["seed"]}
    return {"a": Panel(fluctuations, [f"dos/ising/L{settings.pop('size')}/exact.csv"], settings)}


def fluctuations(job: Job, sweeps: list[int], repeats: int, seed: int) -> None:
    exact, rows = macromc.read_dos(job.inputs[0]), []
    for method, length, repeat in itertools.product(("ratio", "wang-landau"), sorted(sweeps), range(repeats)):
        own_seed = macromc.derive_seed(seed, "estimators", method, length, repeat)
        with warnings.catch_warnings(action="ignore", category=macromc.MacroMCWarning):  # it need not converge
            dos = macromc.estimate_dos(exact.model, method=method, sweeps=length, seed=own_seed, threads=1)
        rows.append({"method": method, "sweeps": length, **local_error(dos, exact)})
    job.save(rows, size=exact.model.shape[0], repeats=repeats)


def local_error(estimate: Dos, exact: Dos) -> dict[str, float]:
    """The largest change of the error of ln Ω from one level to the next, over the levels that were found."""
    error = pd.Series(estimate.ln_dos, estimate.energy) - pd.Series(exact.ln_dos, exact.energy)
    return {"fluctuation": np.abs(np.diff(error.dropna())).max(), "missed_levels": error.isna().sum()}
