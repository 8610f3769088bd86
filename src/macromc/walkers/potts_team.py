"""Walkers of Potts spins."""

import numpy as np

from macromc.kernels.graph import make_graph
from macromc.kernels.potts import PottsSpins
from macromc.kernels.vector import LANES
from macromc.models.potts import Potts
from macromc.walkers.team import Team, aligned_zeros


class PottsTeam(Team[Potts]):
    def __init__(self, model: Potts, seed: int) -> None:
        super().__init__(model, seed, shift=int(model.levels.step) - 1)

    def _prepare(self) -> None:
        model = self.model
        self.configuration = aligned_zeros((model.n_sites, LANES), np.uint8)
        graph = make_graph(*model.lattice.neighbour_table(model.couplings.astype(np.int32)))
        self.spins = PottsSpins(model.n_sites, self.configuration, graph, model.q)

    def _disorder(self) -> None:
        self.configuration[:] = self.random.integers(0, self.model.q, self.configuration.shape, np.uint8)

    def lattices(self) -> np.ndarray:
        return self.configuration.T.copy()
