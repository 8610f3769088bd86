"""Sets up over-relaxation and twists for unit vectors."""

import math

import numpy as np

from macromc.kernels.rotations import Rotations
from macromc.kernels.tempered import Tempered
from macromc.walkers.team import Team

_RELAXATION_PASSES = 4


def flat_move(team: Team, rule: Tempered) -> Rotations:
    model, phase = team.model, np.empty((0, team.model.n_sites))
    if model.twistable:
        phase = (2 * math.pi * model.lattice.positions() / np.array(model.shape)[:, None])[list(model.lattice.periodic)]
    here, there = model.lattice.bonds.T
    strain = phase[:, there] - phase[:, here]
    bond_turns = np.stack([1 - np.cos(strain), np.sin(strain)], axis=-1) * team.spins.bond_couplings[:, None]
    return Rotations(
        _RELAXATION_PASSES,
        np.ascontiguousarray(np.stack([np.cos(phase), np.sin(phase)], axis=-1), np.float32),
        np.ascontiguousarray(bond_turns, np.float32),
        rule.longest_jump,
    )
