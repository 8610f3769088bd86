"""The methods that the paper compares MacroMC with."""

import numpy as np

import macromc
from support.job import Job
from support.series import decay, numbered, stacked


def build(
    job: Job,
    method: str,
    size: int,
    temperature: float,
    sweeps: int,
    lags: int,
    runs: int,
    discarded_share: float,
    seed: int,
) -> None:
    model, discarded = macromc.make_model("ising", size), round(discarded_share * sweeps)
    moves = "local" if method == "metropolis" else "cluster"
    energy = macromc.sample_canonical(model, temperature, discarded + sweeps, moves=moves, runs=runs, seed=seed)
    energy = energy[:, discarded:]
    correlation, fit = decay(energy, lags)
    levels, counts = np.unique(energy, return_counts=True)
    table = stacked(
        autocorrelation=numbered(correlation),
        run_means=numbered(energy.mean(axis=1) / model.n_sites),
        histogram=(levels / model.n_sites, counts),
    )
    job.save(table, method=method, size=size, temperature=temperature, **fit)
