"""The q-state Potts ferromagnet, H = −Σ δ(σ, σ′)."""

import math

import numpy as np

from macromc.basics.limits import whole_number
from macromc.models.base import Columns
from macromc.models.dynamics import Dynamics
from macromc.models.lattice import Lattice, Size, periodic_lattice
from macromc.models.lattice_model import LatticeModel
from macromc.models.levels import Levels
from macromc.models.order_moments import order_moments, order_observables

MOST_COLOURS = 127


class Potts(LatticeModel):
    observables = ("order_parameter",)

    def __init__(self, lattice: Lattice, q: int) -> None:
        super().__init__("potts", lattice)
        self.q = self.ground_states = whole_number("q", q, least=2, most=MOST_COLOURS)
        self.ln_states = self.n_sites * math.log(self.q)
        self.random_bond = (-1 / self.q, (self.q - 1) / self.q**2)
        degree, n_bonds = int(lattice.degrees[0]), len(lattice.bonds)
        step = 2 if self.q == 2 and degree % 2 == 0 else 1
        self.levels = Levels(-n_bonds, step, n_bonds // step + 1, degree // step)
        self.spin_values = tuple(range(self.q))
        self.dynamics = Dynamics(
            "macromc.walkers.potts_team:PottsTeam",
            clusters="macromc.walkers.bond_moves",
            cluster_cost=2 * degree,
            clusters_cross_sectors=True,
            mirror_sectors=True,
        )

    @property
    def fills_levels(self) -> bool:
        """The top level needs a colouring without equal neighbours."""
        return self.lattice.bipartite or self.q >= (5 if self.lattice.name == "triangular" else 3)

    def describe(self) -> dict[str, str]:
        return {**super().describe(), "q": str(self.q)}

    def resized(self, size: Size) -> "Potts":
        return Potts(periodic_lattice(self.lattice.name, size), self.q)

    def bond_energies(self, here: np.ndarray, there: np.ndarray) -> np.ndarray:
        return np.where(here == there, -1.0, 0.0)

    def can_have(self, energy: np.ndarray) -> np.ndarray:
        broken = np.rint(energy - self.levels.lowest)
        in_gap = (broken > 0) & (broken < self.lattice.degrees[0])
        if self.lattice.name == "square":
            in_gap |= (broken == 5) & (min(self.shape) > 2)
        return self.levels.holds(energy) & ~in_gap

    def moments(self, series: Columns) -> dict[str, np.ndarray]:
        return order_moments(series["order_parameter"])

    def derive(self, means: Columns, temperature: np.ndarray) -> dict[str, np.ndarray]:
        return order_observables("order_parameter", means, temperature, self.n_sites)
