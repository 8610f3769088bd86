"""Runs MacroMC chains at one temperature and keeps what the figures show of them."""

from typing import Any

import numpy as np

from macromc.analysis.autocorrelation import autocorrelation
from macromc.analysis.chain import Chains
from macromc.analysis.diagnostics import walk_problems
from macromc.analysis.ensemble import Ensemble, ensembles_of
from macromc.dos.window import energy_window, table_over
from macromc.io.dos_file import read_dos
from macromc.io.pool_file import read_pool
from macromc.pool import FEWEST_SWEEPS, Pool
from macromc.seeds import generator
from support.job import Job
from tables.series import decay, numbered, stacked, transition_or

_LONGEST_FOR_DECAY = 200_000
_PMC_TRACE_POINTS = 400


def over_pool(job: Job, temperature: float | str, **settings: Any) -> None:
    _summarise(job, read_pool(job.inputs[0]), True, transition_or(temperature, job.inputs[1:]), **settings)


def over_exact_dos(job: Job, temperature: float, **settings: Any) -> None:
    """The pool is the ideal one: every level of the window equally often."""
    dos = read_dos(job.inputs[0])
    first, last = energy_window(dos, np.array([temperature]), sigmas=6)
    levels = dos.energy[(dos.level >= first) & (dos.level <= last)]
    energy = np.repeat(levels[:, None], FEWEST_SWEEPS, axis=1)
    unmeasured = {name: np.zeros(energy.shape, np.float32) for name in dos.model.observables}
    walkers = np.arange(len(levels))
    ideal = Pool(dos, (first, last), table_over(dos, first, last), energy, unmeasured, walkers * np.nan, walkers)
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
    [ensemble], model = ensembles_of([pool]), pool.model
    runs = _runs(ensemble, temperature, chains, steps, generator(seed, "wide"))
    # The samples of a flat pool that lie in a narrower window are a flat pool of that window.
    first, last = np.array(energy_window(pool.dos, np.array([temperature]), sigmas)) - pool.window[0]
    narrow = ensemble.with_samples(
        ensemble.samples[(ensemble.samples[:, 1] >= first) & (ensemble.samples[:, 1] <= last)]
    )
    narrow_runs = _runs(narrow, temperature, chains, min(steps, _LONGEST_FOR_DECAY), generator(seed, "narrow"))
    narrow_decay, fit = decay(narrow_runs, lags)
    wide_decay, wide_fit = decay(runs[:, :_LONGEST_FOR_DECAY], lags)
    level = np.arange(pool.window[0], pool.window[1] + 1)
    listed = np.isin(level, pool.dos.level)
    per_site = model.levels.energy(level[listed]) / model.n_sites
    visits = sum(np.bincount(model.levels.index(run) - level[0], minlength=len(level)) for run in runs)
    walk = pool.energy[0, : round(30 * ensemble.tau)]
    every = max(1, len(walk) // _PMC_TRACE_POINTS)
    table = stacked(
        narrow_autocorrelation=numbered(narrow_decay),
        wide_autocorrelation=numbered(wide_decay),
        pmc_autocorrelation=numbered(
            autocorrelation(pool.energy[:, ensemble.discarded :][:, :_LONGEST_FOR_DECAY], lags)
        ),
        pool_histogram=(per_site, ensemble.histogram[listed]),
        chain_histogram=(per_site, np.asarray(visits)[listed]),
        chain_means=numbered(runs.mean(axis=1) / model.n_sites),
        chain_trace=numbered(runs[0, :trace] / model.n_sites),
        pmc_trace=(np.arange(0, len(walk), every), walk[::every] / model.n_sites),
    )
    described = {"model": model.name, "size": model.shape[0], "temperature": temperature, "sigmas": sigmas}
    job.save(
        table,
        **described,
        **fit,
        wide_tau=wide_fit["tau"],
        wide_first_lag=wide_fit["first_lag"],
        pmc_tau=ensemble.tau,
        flags=" ".join(walk_problems(ensemble)) if with_walkers else "",
    )


def _runs(ensemble: Ensemble, temperature: float, chains: int, steps: int, random: np.random.Generator) -> np.ndarray:
    return np.array([Chains(ensemble, np.array([1 / temperature]), random).energies(steps) for _ in range(chains)])
