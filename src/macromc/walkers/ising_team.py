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
        per_flip = np.rint(4 * model.walk_couplings / self.quantum) / 2
        neighbours, strengths = model.lattice.neighbour_table(per_flip)
        self.configuration = np.zeros(model.n_sites, np.uint16)
        if not model.ground_states:
            self._disorder()
        graph = make_graph(neighbours, (2 * strengths).astype(np.int32), strengths.sum(axis=1))
        self.spins = IsingSpins(model.n_sites, self.configuration, graph)

    def _disorder(self) -> None:
        self.configuration[:] = self.random.integers(0, 2**LANES, self.model.n_sites, np.uint16)

    def recomputed_energy(self) -> np.ndarray:
        """With the walk's own couplings, so that a state has one position whichever way it was reached."""
        (here, there), couplings = self.model.lattice.bonds.T, self.model.walk_couplings
        return np.array([-(spins[here] * spins[there]) @ couplings for spins in self.lattices()])

    def lattices(self) -> np.ndarray:
        down = self.configuration >> np.arange(LANES, dtype=np.uint16)[:, None] & 1
        return 1 - 2 * down.astype(np.int8)
