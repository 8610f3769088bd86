"""A Hamiltonian laid out on a finite lattice."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from macromc.models.lattice import Lattice


@dataclass(frozen=True, eq=False)
class Block:
    """`couplings` has J of each bond, and `fields` h of each site.

    Where the exchange is anisotropic, bond b has `matrices[kind[b]]` for its J, and `couplings` has a third of its
    trace. `on_sites` has A of each site, if there is any. Bonds that come back to their own site have joined that, or
    else the `constant` energy.
    """

    lattice: Lattice
    couplings: np.ndarray
    fields: np.ndarray
    matrices: np.ndarray | None = None
    kind: np.ndarray | None = None
    on_sites: np.ndarray | None = None
    constant: float = 0.0

    @cached_property
    def strengths(self) -> np.ndarray:
        """The largest size of each bond's energy."""
        if self.matrices is None:
            return np.abs(self.couplings)
        return np.linalg.norm(self.matrices, 2, axis=(1, 2))[self.kind]

    @cached_property
    def tensors(self) -> np.ndarray:
        """All its matrices, on bonds and on sites."""
        on_sites = None if self.on_sites is None else np.unique(self.on_sites, axis=0)
        return np.concatenate([np.empty((0, 3, 3)), *(each for each in (self.matrices, on_sites) if each is not None)])

    @cached_property
    def site_extremes(self) -> np.ndarray:
        """The least and the most of −e·A·e, as `[site, 2]`."""
        if self.on_sites is None:
            return np.zeros((self.lattice.n_sites, 2))
        return np.linalg.eigvalsh(-self.on_sites)[:, [0, -1]]

    @cached_property
    def bond_matrices(self) -> np.ndarray | None:
        return None if self.matrices is None else self.matrices[self.kind]

    def site_energy(self, vectors: np.ndarray) -> np.ndarray | float:
        """Of `[..., site, component]`, without the field."""
        if self.on_sites is None:
            return self.constant
        return self.constant - np.einsum("...sa,sab,...sb->...", vectors, self.on_sites, vectors)

    def random_moments(self) -> tuple[float, float]:
        """What its matrices and its constant add to the mean and the variance of the energy of random spins."""
        mean, variance = self.constant, 0.0
        if self.matrices is not None:
            variance += (_traceless(self.matrices) ** 2).sum(axis=(1, 2))[self.kind].sum() / 9
        if self.on_sites is not None:
            mean -= np.einsum("saa->", self.on_sites) / 3
            variance += (_traceless(self.on_sites) ** 2).sum() * 2 / 15
        return float(mean), float(variance)


def _traceless(matrices: np.ndarray) -> np.ndarray:
    return matrices - np.multiply.outer(np.einsum("kaa->k", matrices) / 3, np.eye(3))
