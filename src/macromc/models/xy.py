"""Planar spins with H = −Σ cos(θ − θ′ − A): the plain and the fully frustrated XY model."""

import math
from dataclasses import replace

import numpy as np

from macromc.basics.errors import MacroMCError
from macromc.models.base import Columns
from macromc.models.dynamics import Dynamics
from macromc.models.lattice import Lattice, Size, format_size, periodic_lattice
from macromc.models.lattice_model import LatticeModel
from macromc.models.levels import Levels
from macromc.models.order_moments import order_moments, order_observables

DEFAULT_BIN_WIDTH = 0.5
_TINY = 8  # sites: so few that even the sliver of a bin above the ground state carries weight


class XY(LatticeModel):
    """The helicity modulus is `stiffness − current_squared / T`: per spin, and a mean over the axes."""

    observables: tuple[str, ...] = ("stiffness", "current_squared", "magnetisation")
    continuous = True
    random_bond = (0.0, 0.5)
    dynamics = Dynamics(
        "macromc.walkers.xy_team:XYTeam", cost=2, clusters="macromc.walkers.planar_moves", clusters_cross_sectors=True
    )
    _name = "xy"

    def __init__(self, lattice: Lattice, bin_width: float | None = None) -> None:
        super().__init__(self._name, lattice, self._gauge(lattice))
        self.ln_states = self.n_sites * math.log(2 * math.pi)
        self.symmetric = lattice.bipartite
        self.ground_energy = float(self.energy(self.ground_angles()))
        width = bin_width or DEFAULT_BIN_WIDTH
        top = -self.ground_energy - 1e-6 * width
        self.levels = Levels.bins(-top, top, width, 2 * int(lattice.degrees[0]))

    def _gauge(self, lattice: Lattice) -> np.ndarray:
        """cos A on each bond; A is 0 or π."""
        return np.ones(len(lattice.bonds))

    def ground_angles(self) -> np.ndarray:
        return np.zeros(self.n_sites)

    def plaquettes(self) -> tuple[np.ndarray, np.ndarray]:
        """For the chirality: the sites round each plaquette, and each side's coupling times the checkerboard sign."""
        return np.empty((0, 4), np.uint32), np.empty((0, 4), np.float32)

    def describe(self) -> dict[str, str]:
        return {**super().describe(), "bin_width": repr(self.levels.step)}

    def resized(self, size: Size) -> "XY":
        return type(self)(periodic_lattice(self.lattice.name, size), self.levels.step)

    def bond_energies(self, here: np.ndarray, there: np.ndarray) -> np.ndarray:
        return -np.cos(here - there)

    def sampled_range(self) -> tuple[int, int]:
        """Stops where ln Ω grows too steep for the bins: 3σ below spin waves at T = 0.4 bin widths."""
        modes = self.n_sites / 2
        excitation = 0.4 * self.levels.step * max(0.0, modes - 3 * math.sqrt(modes))
        first = int(self.levels.index(self.ground_energy + excitation + 0.5 * self.levels.step))
        if self.n_sites <= _TINY:
            first = 0
        if self.symmetric:
            return first, self.levels.count - 1 - first
        return first, min(self.levels.count - 1, int(self.levels.index(5 * math.sqrt(len(self.couplings) / 2))))

    def moments(self, series: Columns) -> dict[str, np.ndarray]:
        stiffness, current, order = self.observables
        return {stiffness: series[stiffness], current: series[current], **order_moments(series[order])}

    def derive(self, means: Columns, temperature: np.ndarray) -> dict[str, np.ndarray]:
        return {
            "helicity": means["stiffness"] - means["current_squared"] / temperature,
            **order_observables(self.observables[2], means, temperature, self.n_sites),
        }


class FrustratedXY(XY):
    """A flux of π through every plaquette, from A = π on the horizontal bonds of odd rows."""

    observables = ("stiffness", "current_squared", "chirality")
    dynamics = replace(XY.dynamics, clusters_cross_sectors=False)  # no move removes the walls between chiral domains
    _name = "ffxy"

    def _gauge(self, lattice: Lattice) -> np.ndarray:
        if lattice.name != "square":
            raise MacroMCError(f"ffxy is defined on the square lattice only, not on the {lattice.name} one")
        if any(side % 2 for side in lattice.shape):
            raise MacroMCError(
                f"ffxy needs an even size, not {format_size(lattice.shape)}: "
                "its checkerboard of vortices does not fit an odd one"
            )
        gauge = np.ones((*lattice.shape, 2))
        gauge[1::2, :, 0] = -1
        return gauge.ravel()

    def ground_angles(self) -> np.ndarray:
        cell = np.array([[0, 1], [-1, 2]]) * np.pi / 4
        return np.tile(cell, (self.shape[0] // 2, self.shape[1] // 2)).ravel()

    def plaquettes(self) -> tuple[np.ndarray, np.ndarray]:
        cells = np.arange(self.n_sites).reshape(self.shape)
        right, below = np.roll(cells, -1, axis=1), np.roll(cells, -1, axis=0)
        corners = np.stack([cells, right, np.roll(right, -1, axis=0), below], axis=-1)
        sides = np.stack([2 * cells, 2 * right + 1, 2 * below, 2 * cells + 1], axis=-1)
        signs = 1 - 2 * (np.indices(self.shape).sum(axis=0) % 2)
        weights = self.couplings[sides] * signs[..., None]
        return corners.reshape(-1, 4).astype(np.uint32), weights.reshape(-1, 4).astype(np.float32)
