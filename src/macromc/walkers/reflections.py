"""Sets up clusters of reflected spins."""

import numpy as np

from macromc.kernels.forest import Forest
from macromc.kernels.reflections import Reflections
from macromc.kernels.tempered import Tempered
from macromc.kernels.vector import LANES
from macromc.walkers.team import Team, aligned_zeros


def tempering_move(team: Team) -> Reflections:
    costs = team.model.n_sites * LANES if team.model.in_field else 0
    return Reflections(empty_forest(team), aligned_zeros((costs,), np.float32))


def canonical_move(team: Team, temperature: float, walkers: int) -> Reflections:
    return tempering_move(team)


def flat_move(team: Team, rule: Tempered) -> Tempered:
    return rule._replace(move=tempering_move(team))


def empty_forest(team: Team) -> Forest:
    merges = np.zeros((2, (len(team.model.couplings) + 1) * LANES), np.int32)
    return Forest(aligned_zeros((team.model.n_sites * LANES,), np.int32), *merges)
