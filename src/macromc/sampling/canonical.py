"""The methods that MacroMC is compared with. Each returns total energies as `[run, sweep]`,
from an ordered start that the caller discards."""

import numpy as np

from macromc.kernels.vector import LANES
from macromc.models.base import Model
from macromc.walkers.bond_moves import swendsen_wang_move
from macromc.walkers.build import make_team
from macromc.walkers.weights import boltzmann_weights
from macromc.walkers.wolff_moves import wolff_move


def metropolis_energies(model: Model, temperature: float, sweeps: int, seed: int, runs: int = LANES) -> np.ndarray:
    """Up to 16 independent runs of single-spin updates."""
    team = make_team(model, seed)
    weights = boltzmann_weights(team, 1 / temperature)
    return team.record(weights, sweeps)[0].T[:runs]


def wolff_energies(model: Model, temperature: float, clusters: int, seed: int, runs: int = LANES) -> np.ndarray:
    """Up to 16 independent runs of the Ising ferromagnet, measured after every cluster."""
    team = make_team(model, seed)
    weights, move = boltzmann_weights(team, 1 / temperature), wolff_move(team, temperature)._replace(walkers=runs)
    return team.record(weights, clusters, move, local=False)[0].T[:runs]


def replica_exchange_energies(
    model: Model, temperatures: np.ndarray, sweeps: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Swendsen-Wang sweeps of a Potts model at 16 temperatures, with an exchange of neighbours after each.

    Returns the energies by temperature, whichever replica holds it, and by replica.
    """
    team = make_team(model, seed)
    move, beta = swendsen_wang_move(team), 1 / np.asarray(temperatures)
    lane_at = np.arange(LANES)
    by_temperature, by_replica = np.empty((2, LANES, sweeps))
    for sweep in range(sweeps):
        team.advance(boltzmann_weights(team, beta[np.argsort(lane_at)]), 1, move, local=False)
        by_replica[:, sweep] = team.energy_at(team.lanes.position)
        energy = by_temperature[:, sweep] = by_replica[lane_at, sweep]
        pair = np.arange(sweep % 2, LANES - 1, 2)
        cost = (beta[pair] - beta[pair + 1]) * (energy[pair + 1] - energy[pair])
        swap = pair[cost <= team.random.standard_exponential(len(pair))]
        lane_at[swap], lane_at[swap + 1] = lane_at[swap + 1], lane_at[swap]
    return by_temperature, by_replica
