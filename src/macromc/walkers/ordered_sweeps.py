"""Sets up ordered Metropolis sweeps on the lanes, for any built-in model."""

import math

import numpy as np

from macromc.kernels.ordered import OrderedSweeps, colour_sites
from macromc.kernels.tempered import Tempered
from macromc.walkers.team import Team

_EAGER_FROM = 0.2  # β times a site's typical field


def ordered_move(team: Team, rule: Tempered, sweeps: int) -> Tempered:
    return rule._replace(move=OrderedSweeps(both_orders(team), sweeps, eager_from(team)))


def both_orders(team: Team) -> np.ndarray:
    """Colour by colour, so that an update need not wait for the one before it; and the reverse."""
    order = np.argsort(colours_of(team), kind="stable").astype(np.uint32)
    return np.stack([order, order[::-1]])


def colours_of(team: Team) -> np.ndarray:
    """Neighbours never share one."""
    neighbours, _ = team.model.lattice.neighbour_table(team.model.couplings)
    colour = np.zeros(len(neighbours), np.int64)
    colour_sites(neighbours, colour, np.full(neighbours.shape[1] + 1, -1))
    return colour


def eager_from(team: Team) -> float:
    """Per quantum. Only spins of two states need to hold back."""
    model = team.model
    if model.continuous or model.q > 2:
        return 0.0
    return _EAGER_FROM * team.quantum / (model.energy_scale * math.sqrt(max(1, model.lattice.degrees.mean())))
