"""Sets up Swendsen-Wang sweeps for Potts walkers."""

import numpy as np

from macromc.kernels.swendsen_wang import SwendsenWang
from macromc.kernels.tempered import Tempered
from macromc.kernels.vector import LANES
from macromc.walkers.reflections import empty_forest
from macromc.walkers.team import Team
from macromc.walkers.tempering import never_negative

ERGODIC = True


def tempering_move(team: Team) -> SwendsenWang:
    bonds = np.sort(team.model.lattice.bonds, axis=1).astype(np.uint32)
    return SwendsenWang(bonds[np.lexsort(bonds.T)], np.zeros(LANES, np.uint32), empty_forest(team))


def canonical_move(team: Team, temperature: float, walkers: int) -> SwendsenWang:
    return tempering_move(team)


def flat_move(team: Team, rule: Tempered) -> Tempered:
    return never_negative(rule)._replace(move=tempering_move(team))
