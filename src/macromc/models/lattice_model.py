"""What the built-in models share: pair interactions on a lattice."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from macromc.models.base import Model
from macromc.models.lattice import Lattice, format_size


class LatticeModel(Model):
    pairwise = True
    random_bond: tuple[float, float]  # the mean and variance of its energy between random spins

    def __init__(self, name: str, lattice: Lattice, couplings: np.ndarray | None = None) -> None:
        self.name = name
        self.lattice = lattice
        self.shape = lattice.shape
        self.n_sites = lattice.n_sites
        self.couplings = np.ones(len(lattice.bonds)) if couplings is None else couplings

    @abstractmethod
    def bond_energies(self, here: np.ndarray, there: np.ndarray) -> np.ndarray:
        """The energy of a bond of unit coupling between the two spins."""

    def energy(self, spins: np.ndarray) -> np.ndarray:
        """The total energy of each configuration; the last axis of `spins` is the site."""
        here, there = self.lattice.bonds.T
        return self.bond_energies(spins[..., here], spins[..., there]) @ self.couplings

    @cached_property
    def random_energy(self) -> tuple[float, float]:
        """Exact, since any two bonds of a random state are independent."""
        ends = np.sort(self.lattice.bonds.astype(np.int64), axis=1)
        _, pair = np.unique(ends[:, 0] * self.n_sites + ends[:, 1], return_inverse=True)
        mean, variance = self.random_bond
        from_bins = self.levels.step**2 / 12 if self.levels.binned else 0
        return mean * len(ends), variance * float((np.bincount(pair, self.couplings) ** 2).sum()) + from_bins

    def surely_has(self, level: np.ndarray, highest: int) -> np.ndarray:
        """A ferromagnet has empty levels only within a few moves of the ends of its spectrum."""
        if not self.ground_states or min(self.shape) < 3:
            return super().surely_has(level, highest)
        near = 3 * self.levels.reach
        if self.lattice.name == "square":  # `can_have` knows those near the ground state
            return (level < highest - near) | self.symmetric
        return (level > near) & (level < highest - near)

    @property
    def fills_levels(self) -> bool:
        return super().fills_levels and self.symmetric

    def describe(self) -> dict[str, str]:
        size = {"size": format_size(self.shape)} if self.shape else {"sites": str(self.n_sites)}
        return {"model": self.name, "lattice": self.lattice.name, **size}
