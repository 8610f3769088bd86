"""Runs MacroMC chains at one temperature and keeps what the figures show of them."""

from typing import Any

import numpy as np

import macromc
from macromc import Pool
from support.job import Job
from support.series import by_run, decay, numbered, stacked, transition_or

_LONGEST_FOR_DECAY = 200_000
_PMC_TRACE_POINTS = 400
_SHORTEST_POOL = 16  # sweeps


def over_pool(job: Job, temperature: float | str, **settings: Any) -> None:
    _summarise(job, macromc.read_pool(job.inputs[0]), True, transition_or(temperature, job.inputs[1:]), **settings)


def over_exact_dos(job: Job, temperature: float, **settings: Any) -> None:
    """The pool is the ideal one: every level of the window equally often."""
    dos = macromc.read_dos(job.inputs[0])
    first, last = dos.window(temperature, sigmas=6)
    levels = dos.energy[(dos.level >= first) & (dos.level <= last)]
    energy = np.repeat(levels[:, None], _SHORTEST_POOL, axis=1)
    unmeasured = {name: np.zeros(energy.shape, np.float32) for name in dos.model.observables}
    walkers = np.arange(len(levels))
    table = np.interp(np.arange(first, last + 1), dos.level, dos.ln_dos)
    ideal = Pool(dos, (first, last), table, energy, unmeasured, walkers * np.nan, walkers)
    _summarise(job, ideal, False, temperature, **settings)


def _summarise(
    job: Job,
    pool: Pool,
    with_walkers: bool,
    temperature: float,
    chains: int,
    steps: int,
    sigmas: float,
    lags: int,
    trace: int,
    seed: int,
) -> None:
    walks, model = macromc.Walks(pool), pool.model
    runs = walks.redraw(temperature, steps, chains=chains, seed=macromc.derive_seed(seed, "wide"))
    narrow_runs = walks.redraw(
        temperature,
        min(steps, _LONGEST_FOR_DECAY),
        chains=chains,
        sigmas=sigmas,
        seed=macromc.derive_seed(seed, "narrow"),
    )
    narrow_decay, fit = decay(narrow_runs, lags)
    wide_decay, wide_fit = decay(runs[:, :_LONGEST_FOR_DECAY], lags)
    level = np.arange(pool.window[0], pool.window[1] + 1)
    listed = np.isin(level, pool.dos.level)
    per_site = model.levels.energy(level[listed]) / model.n_sites

    def visits(energies: np.ndarray) -> np.ndarray:
        return np.bincount(model.levels.index(energies) - level[0], minlength=len(level))[listed]

    by_chain, kept = [visits(run) for run in runs], pool.energy[:, walks.discarded :]
    ln_weight = pool.table[listed] - per_site * model.n_sites / temperature
    by_walker = [visits(walk) * np.exp(ln_weight - ln_weight.max()) for walk in kept] if with_walkers else []
    walk = pool.energy[0, : round(30 * walks.tau)]
    every = max(1, len(walk) // _PMC_TRACE_POINTS)
    table = stacked(
        narrow_autocorrelation=numbered(narrow_decay),
        wide_autocorrelation=numbered(wide_decay),
        pmc_autocorrelation=numbered(macromc.autocorrelation(kept[:, :_LONGEST_FOR_DECAY], lags).values),
        pool_histogram=(per_site, walks.visits[listed]),
        chain_histogram=(per_site, np.sum(by_chain, axis=0)),
        **by_run("chain", [(per_site, counts) for counts in by_chain]),
        **by_run("reweighted_walker", [(per_site, weights) for weights in by_walker]),
        chain_means=numbered(runs.mean(axis=1) / model.n_sites),
        chain_trace=numbered(runs[0, :trace] / model.n_sites),
        pmc_trace=(np.arange(0, len(walk), every), walk[::every] / model.n_sites),
    )
    described = {"model": model.name, "size": model.shape[0], "temperature": temperature, "sigmas": sigmas}
    job.save(
        table,
        **described,
        **fit,
        **{f"wide_{name}": value for name, value in wide_fit.items()},
        pmc_tau=walks.tau,
        flags=" ".join(walks.flags) if with_walkers else "",
    )
