"""Walkers of ±1 spins."""

import numpy as np

from macromc.kernels.graph import make_graph
from macromc.kernels.ising import IsingSpins
from macromc.kernels.vector import LANES
from macromc.models.ising import TwoStateModel
from macromc.walkers.team import Team


class IsingTeam(Team[TwoStateModel]):
    def _prepare(self) -> None:
        model = self.model
        per_flip = 2 * model.couplings / self.quantum
        # With an odd step between levels, a bond alone may be worth half a quantum.
        per_flip = np.rint(per_flip) if model.levels.binned else np.rint(2 * per_flip) / 2
        neighbours, strengths = model.lattice.neighbour_table(per_flip)
        if model.ground_states:
            self.configuration = np.zeros(model.n_sites, np.uint16)
        else:
            self.configuration = self.random.integers(0, 2**LANES, model.n_sites, np.uint16)
        graph = make_graph(neighbours, (2 * strengths).astype(np.int32), strengths.sum(axis=1))
        self.spins = IsingSpins(model.n_sites, self.configuration, graph)

    def lattices(self) -> np.ndarray:
        down = self.configuration >> np.arange(LANES, dtype=np.uint16)[:, None] & 1
        return 1 - 2 * down.astype(np.int8)
