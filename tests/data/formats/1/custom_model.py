"""Independent triplets of spins, each with a three-spin term."""

import numpy as np

from macromc import CustomModel


class Triplets(CustomModel):
    def __init__(self, size):
        super().__init__(
            size,
            n_sites=3 * size,
            ln_states=3 * size * np.log(2),
            energy_range=(-size, size),
            energy_step=2,
            largest_change=2,
        )

    def initial_state(self):
        return np.ones(self.n_sites, np.int8)

    @staticmethod
    def energy(state, data):
        return -np.sum(state[::3] * state[1::3] * state[2::3])

    @staticmethod
    def propose(state, data, site, uniform):
        first = site - site % 3
        return -state[site], 2 * state[first] * state[first + 1] * state[first + 2]
