"""Sets up over-relaxation and twists for XY walkers."""

import math

import numpy as np

from macromc.kernels.xy_moves import PlanarMoves
from macromc.walkers.team import Team
from macromc.walkers.weights import LARGEST_JUMP

_RELAXATION_PASSES = 4


def flat_move(team: Team, first_level: int, ln_dos: np.ndarray, core: tuple[int, int]) -> PlanarMoves:
    model = team.model
    phase = 2 * math.pi * model.lattice.fractional_positions()
    here, there = model.lattice.bonds.T
    strain = phase[:, there] - phase[:, here]
    bond_turns = np.stack([1 - np.cos(strain), np.sin(strain)], axis=-1) * model.couplings[:, None]
    levels = int(LARGEST_JUMP / (1 + np.abs(np.diff(ln_dos)).max(initial=0)))
    return PlanarMoves(
        _RELAXATION_PASSES,
        np.ascontiguousarray(np.stack([np.cos(phase), np.sin(phase)], axis=-1), np.float32),
        np.ascontiguousarray(bond_turns, np.float32),
        min(levels << team.lanes.shift, team.top),
    )
