"""Walkers of planar spins."""

import math

import numpy as np

from macromc.kernels.graph import make_graph
from macromc.kernels.vector import LANES
from macromc.kernels.xy import XYSpins
from macromc.models.xy import XY
from macromc.walkers.team import Team, aligned_zeros


class XYTeam(Team[XY]):
    def _prepare(self) -> None:
        model, lattice = self.model, self.model.lattice
        self.configuration = aligned_zeros((model.n_sites, 2, LANES), np.float32)
        self._set_angles(model.ground_angles()[:, None])
        couplings = model.couplings.astype(np.float32)
        dimension = lattice.vectors.shape[1]
        self.spins = XYSpins(
            model.n_sites,
            self.configuration,
            make_graph(*lattice.neighbour_table(couplings)),
            lattice.bonds.astype(np.uint32),
            couplings,
            np.pad(lattice.vectors, ((0, 0), (0, 3 - dimension))),
            dimension,
            *model.plaquettes(),
            # Bins are about as wide as the lowest temperature of interest, and thermal angles go as √T.
            # Finer bins must not make the steps tiny.
            turn=float(np.clip(1.1 * math.sqrt(model.levels.step), 0.2, 1.5)),
            bottom=self.bottom,
            quanta_per_energy=1 / self.quantum,
        )

    def _disorder(self) -> None:
        self._set_angles(self.random.uniform(0, 2 * math.pi, (self.model.n_sites, LANES)))

    def _set_angles(self, angles: np.ndarray) -> None:
        self.configuration[:, 0], self.configuration[:, 1] = np.cos(angles), np.sin(angles)

    def lattices(self) -> np.ndarray:
        return np.arctan2(self.configuration[:, 1], self.configuration[:, 0], dtype=float).T
