"""The methods that the paper compares MacroMC with."""

import numpy as np

from macromc.io.dos_file import read_dos
from macromc.models.build import make_model
from macromc.sampling.canonical import metropolis_energies, replica_exchange_energies, wolff_energies
from macromc.seeds import derive_seed
from support.job import Job
from tables.phases import count_passages, two_phases
from tables.series import decay, numbered, stacked, transition_or

_RUNG = 8  # of the 16 in the ladder, the one at the temperature of interest


def ising(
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
    model, discarded = make_model("ising", size), round(discarded_share * sweeps)
    sample = metropolis_energies if method == "metropolis" else wolff_energies
    energy = sample(model, temperature, discarded + sweeps, seed, runs)[:, discarded:]
    correlation, fit = decay(energy, lags)
    levels, counts = np.unique(energy, return_counts=True)
    table = stacked(
        autocorrelation=numbered(correlation),
        run_means=numbered(energy.mean(axis=1) / model.n_sites),
        histogram=(levels / model.n_sites, counts),
    )
    job.save(table, method=method, size=size, temperature=temperature, **fit)


def potts_traces(job: Job, temperature: float | str, sweeps: int, ladder_half_width: float, seed: int) -> None:
    """All walkers start ordered."""
    dos, temperature = read_dos(job.inputs[0]), transition_or(temperature, job.inputs[1:])
    model = dos.model
    ladder = temperature * (1 + ladder_half_width * (np.arange(2 * _RUNG) - _RUNG) / _RUNG)
    single = metropolis_energies(model, temperature, sweeps, derive_seed(seed, "single"), runs=1)[0]
    exchanged, replicas = replica_exchange_energies(model, ladder, sweeps, derive_seed(seed, "exchange"))
    phases = two_phases(dos.energy, dos.boltzmann(temperature))
    table = stacked(metropolis=numbered(single / model.n_sites), exchange=numbered(exchanged[_RUNG] / model.n_sites))
    job.save(table, tunnellings=[count_passages(replica, phases) for replica in replicas])
