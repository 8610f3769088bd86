"""The methods that the paper compares MacroMC with."""

import numpy as np

import macromc
from support.job import Job
from support.series import by_run, decay, numbered, stacked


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
    histograms = [np.unique(run / model.n_sites, return_counts=True) for run in energy]
    table = stacked(
        autocorrelation=numbered(correlation),
        run_means=numbered(energy.mean(axis=1) / model.n_sites),
        **by_run("histogram", histograms),
    )
    if method == "metropolis":
        fit |= _integrated(energy)
    job.save(table, method=method, size=size, temperature=temperature, **fit)


def _integrated(runs: np.ndarray) -> dict[str, float]:
    """Unlike a fit over the first lags, it sees a slow tail."""

    def time(kept: np.ndarray) -> float:
        return macromc.autocorrelation(kept, 1).integrated_time

    replicas = [time(np.delete(runs, run, axis=0)) for run in range(len(runs))]
    return {"integrated_tau": time(runs), "integrated_tau_err": float(macromc.jackknife_error(np.array(replicas)))}
