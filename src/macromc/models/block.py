"""A Hamiltonian laid out on a finite lattice."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from macromc.models.hamiltonian import Hamiltonian
from macromc.models.lattice import Lattice, block_of
from macromc.models.magnet import ZEEMAN
from macromc.runtime.seeds import generator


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


def lay_out(hamiltonian: Hamiltonian, shape: tuple[int, ...], periodic: tuple[bool, ...]) -> Block:
    """With a unit, in kelvin."""
    field = sum(hamiltonian.field) if hamiltonian.field_direction is None else math.hypot(*hamiltonian.field)
    if bonds := hamiltonian.bonds:
        return Block(Lattice(bonds.n_sites, bonds.pairs.astype(np.int32)), bonds.couplings, field + bonds.fields)
    assert hamiltonian.cell
    magnet, lattice = hamiltonian.magnet, block_of(hamiltonian.cell, hamiltonian.links, shape, periodic)
    if hamiltonian.diluted:
        lattice = lattice.without(_vacancies(hamiltonian, lattice.basis))
    assert lattice.link is not None
    link, count = np.r_[lattice.link, lattice.loops[:, 1]], len(lattice.bonds)
    couplings = hamiltonian.exchange[link] * (factors := _random_factors(hamiltonian, len(link)))
    moments = np.array([site.moment for site in hamiltonian.sites]) * (ZEEMAN if magnet and magnet.unit else 1)
    block = Block(lattice, couplings[:count], field * moments[lattice.basis], constant=-couplings[count:].sum())
    if not magnet:
        return block
    on_sites = magnet.anisotropies[lattice.basis]
    if not magnet.isotropic_bonds:
        matrices, kind = magnet.in_kelvin, link
        if hamiltonian.disorder:
            matrices, kind = matrices[link] * np.reshape(factors, (-1, 1, 1)), np.arange(len(link))
        returning = matrices[kind[count:]]
        np.add.at(on_sites, lattice.loops[:, 0], (returning + returning.swapaxes(1, 2)) / 2)
        block = replace(block, matrices=matrices, kind=kind[:count], constant=0.0)
    return replace(block, on_sites=on_sites if on_sites.any() else None)


def _raw_bits(hamiltonian: Hamiltonian, purpose: str, shape: int | tuple[int, int]) -> np.ndarray:
    """NumPy promises a stable stream for them alone, and files store only the seed."""
    assert hamiltonian.disorder_seed is not None
    return np.asarray(generator(hamiltonian.disorder_seed, purpose).bit_generator.random_raw(shape))


def _random_factors(hamiltonian: Hamiltonian, count: int) -> np.ndarray | int:
    if not hamiltonian.disorder:
        return 1
    if hamiltonian.disorder == "bimodal":
        return np.where(_raw_bits(hamiltonian, "disorder", count) % 2, 1.0, -1.0)
    radius, angle = ((_raw_bits(hamiltonian, "disorder", (count, 2)) >> np.uint64(12)) + 0.5).T / 2**52
    return np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle)


def _vacancies(hamiltonian: Hamiltonian, basis: np.ndarray) -> np.ndarray:
    """Each kind of site keeps its share exactly, but for a fraction of a spin, which is left to chance."""
    kinds = [(site.name, site.occupancy) for site in hamiltonian.sites]
    kind, vacant = np.array(list(map(kinds.index, kinds)))[basis], np.zeros(len(basis), bool)
    ranks, chances = _raw_bits(hamiltonian, "vacancies", (len(basis), 2)).T
    for each in np.unique(kind):
        own = np.flatnonzero(kind == each)
        share, chance = hamiltonian.occupancy * kinds[each][1], (int(chances[own[0]]) >> 40) / 2**24
        kept = int(round(share * len(own), 9) + chance)
        vacant[own[np.argsort(ranks[own], kind="stable")[kept:]]] = True
    return vacant
