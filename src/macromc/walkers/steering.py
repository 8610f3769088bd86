"""Brings walkers into given ranges of energy by heating or annealing, whatever the DOS table says."""

import numpy as np

from macromc.walkers.team import Team
from macromc.walkers.weights import boltzmann_weights

_RAMPS = 64 * 4 ** np.arange(5)  # sweeps of each try, from hot to cold
_GIVE_UP = int(_RAMPS.sum())


def steer(team: Team, first: np.ndarray | int, last: np.ndarray | int, outer: tuple[int, int], age: np.ndarray) -> bool:
    """One step towards levels `first` to `last`, within `outer` once there. True when nothing more can be done.

    `age` counts the sweeps spent so far. The walkers are left confined to `first` to `last`.
    """
    for _ in range(team.sweeps_per_step):
        below, above = team.level < first, team.level > last
        if not (below | above).any() or age >= _GIVE_UP:
            team.confine(first, last)
            return True
        ramp = np.searchsorted(np.cumsum(_RAMPS), age, side="right")
        coldness = 0.1 * 100 ** ((age - _RAMPS[:ramp].sum()) / _RAMPS[ramp]) / team.model.energy_scale
        team.confine(np.where(below, outer[0], first), np.where(above, outer[1], last))
        team.advance(boltzmann_weights(team, coldness * (above * 1.0 - below)), 1)
        age += 1
    return False
