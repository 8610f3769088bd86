"""An own model may hold a row of numbers at each site."""

import math

import numpy as np
import pytest

import macromc


class Chain(macromc.CustomModel):
    """Heisenberg spins with open ends."""

    def __init__(self, size):
        bounds = {"energy_range": (1 - size, size - 1), "energy_step": 0.25, "largest_change": 4}
        super().__init__(size, n_sites=size, ln_states=size * math.log(4 * math.pi), binned=True, **bounds)

    def initial_state(self):
        return np.tile([0.0, 0.0, 1.0], (self.n_sites, 1))

    @staticmethod
    def energy(state, data):
        total = 0.0
        for site in range(len(state) - 1):
            for axis in range(3):
                total -= state[site, axis] * state[site + 1, axis]
        return total

    @staticmethod
    def propose(state, data, site, uniform):
        height, angle = 2 * uniform - 1, 2 * math.pi * (uniform * 65536 % 1)
        new, change = (
            (math.sqrt(1 - height**2) * math.cos(angle), math.sqrt(1 - height**2) * math.sin(angle), height),
            0.0,
        )
        for other in (site - 1, site + 1):
            for axis in range(3 if 0 <= other < len(state) else 0):
                change -= (new[axis] - state[site, axis]) * state[other, axis]
        return new, change


def test_a_chain_of_unit_vectors_has_langevins_energy(tmp_path):
    thermo = macromc.run(Chain(6), 0.8, sweeps=4000, keep_lattices=1, output=tmp_path).thermo
    misses = [
        abs(thermo["energy"][0] + 5 / 6 * (1 / math.tanh(1 / at) - at)) / thermo["energy_err"][0] for at in (0.8, 0.9)
    ]
    assert misses[0] < 4 < misses[1]
    drawn = macromc.draw(macromc.read_pool(tmp_path / "pool.h5", Chain), 0.8, 2)
    assert drawn.lattices.shape == (2, 6, 3) and Chain.energy(drawn.lattices[0], None) == pytest.approx(drawn.energy[0])
