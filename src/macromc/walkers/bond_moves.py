"""Sets up Swendsen-Wang and multibondic moves for Potts walkers."""

import math

import numpy as np

from macromc.kernels.multibondic import BondUpdate
from macromc.kernels.vector import LANES
from macromc.walkers.reflections import empty_forest
from macromc.walkers.team import Team, aligned_zeros

ERGODIC = True


def tempering_move(team: Team) -> BondUpdate:
    """A Swendsen-Wang sweep at each lane's own temperature."""
    lattice = team.model.lattice
    bonds = np.sort(lattice.bonds, axis=1).astype(np.uint32)
    return BondUpdate(
        first_level=0,
        beta=np.empty(0),
        ln_dos=np.empty(0),
        bonds=bonds[np.lexsort(bonds.T)],
        threshold=np.zeros(LANES, np.uint32),
        forest=empty_forest(team),
        proposed=aligned_zeros((lattice.n_sites, LANES), np.uint8),
    )


def canonical_move(team: Team, temperature: float, walkers: int) -> BondUpdate:
    return tempering_move(team)


def flat_move(team: Team, first_level: int, ln_dos: np.ndarray, core: tuple[int, int]) -> BondUpdate:
    """Bonds hold as at the microcanonical temperature, taken over the distance that one move covers."""
    bonds_per_level = 2**team.lanes.shift
    span = max(2, round(math.sqrt(team.model.n_sites) / bonds_per_level))
    level = np.arange(len(ln_dos))
    low, high = np.maximum(level - span, 0), np.minimum(level + span, len(ln_dos) - 1)
    slope = (ln_dos[high] - ln_dos[low]) / ((high - low) * bonds_per_level)
    return tempering_move(team)._replace(first_level=first_level, beta=np.clip(slope, 1e-3, 10), ln_dos=ln_dos)
