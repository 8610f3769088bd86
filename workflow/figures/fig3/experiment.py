"""Metropolis, and cluster updates with replica exchange, at the Potts transition. All walkers start ordered."""

import numpy as np

import macromc
from support.job import Job
from support.series import numbered, stacked, transition_or

_RUNG = 8  # of the 16 in the ladder, the one at the temperature of interest


def build(job: Job, temperature: float | str, sweeps: int, ladder_half_width: float, seed: int) -> None:
    dos, temperature = macromc.read_dos(job.inputs[0]), transition_or(temperature, job.inputs[1:])
    model = dos.model
    ladder = temperature * (1 + ladder_half_width * (np.arange(2 * _RUNG) - _RUNG) / _RUNG)
    [single] = macromc.sample_canonical(model, temperature, sweeps, runs=1, seed=macromc.derive_seed(seed, "single"))
    exchanged, replicas = macromc.sample_replica_exchange(
        model, ladder, sweeps, moves="cluster", seed=macromc.derive_seed(seed, "exchange")
    )
    phases = macromc.two_phases(dos.energy, dos.boltzmann(temperature))
    table = stacked(metropolis=numbered(single / model.n_sites), exchange=numbered(exchanged[_RUNG] / model.n_sites))
    job.save(table, tunnellings=[phases.count_passages(replica) for replica in replicas])
