"""Patterns of order: how the couplings repeat, and the waves that they favour, or one that the user chose.

Patterns are `[pattern, site]`, real, with a mean square of 1. Wave vectors are in units of 2π per cell.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from macromc.models.lattice import Lattice, along_axes
from macromc.models.magnet import Magnet
from macromc.models.options import listed
from macromc.runtime.errors import MacroMCError, finite_number

_LARGEST_CELL = 32  # sites
_FIRST_TRIED = 200  # bonds, on which most wrong guesses already fail
_OPEN_PERIOD = 12  # along an open axis any wave fits; those are tried whose period divides a multiple of this
_MOST_PATTERNS = 48
_LARGEST_DIAGONALISED = 2500  # sites
_NOISE = 5e-4  # by which computed couplings may miss a symmetry
_CANTING = 0.3  # a smaller part of an order gets no pattern
_TYPED = 0.01  # of a wave across the lattice: how far a typed vector may miss one that fits


@dataclass(frozen=True, eq=False)
class Periodicity:
    """Site i is site `basis[i]` of the cell at `cells[:, i]`. `links[link]` holds the two sites of a bond within their
    cells and then the offset between those, and `exchange[link]` its J, a number or a matrix. A site's anisotropy is
    a link to itself. Waves within `slack` of the best, as a share of its energy, count as equal to it."""

    shape: tuple[int, ...]
    periodic: tuple[bool, ...]
    cells: np.ndarray
    basis: np.ndarray
    links: np.ndarray
    exchange: np.ndarray
    slack: float = 0.0


class Favoured(NamedTuple):
    """With matrices, there is also one such state, as `[site, component]` and of any lengths; and the mean of e eᵀ over
    all of them, whose large axes are the easy ones. `binding` is the largest eigenvalue of J(k)."""

    patterns: np.ndarray
    waves: np.ndarray
    binding: float
    state: np.ndarray | None = None
    spread: np.ndarray | None = None


def periodicity_of_block(lattice: Lattice, exchange: np.ndarray, magnet: Magnet | None = None) -> Periodicity:
    """`exchange` is by link."""
    assert lattice.cell and lattice.link is not None
    cell, basis = np.divmod(lattice.places, len(lattice.cell.sites))
    present = np.flatnonzero(np.bincount(np.r_[lattice.link, lattice.loops[:, 1]]))
    if lattice.occupied is not None:  # so that all samples have one order
        present = np.arange(len(lattice.links))
    links = np.reshape([(own, other, *offset) for own, other, offset in lattice.links], (-1, 2 + len(lattice.shape)))
    cells = np.array(np.unravel_index(cell, lattice.shape))
    links, exchange = links[present].astype(int), exchange[present]
    if magnet and (magnet.anisotropies.any() or not magnet.isotropic_bonds):
        # Less its best value, so that an anisotropy favours a direction and not a site.
        on_sites = magnet.anisotropies - np.multiply.outer(np.linalg.eigvalsh(magnet.anisotropies)[:, -1], np.eye(3))
        links = np.r_[links, np.outer(range(len(on_sites)), [1, 1] + [0] * len(lattice.shape))]
        exchange = np.r_[magnet.in_kelvin[present], on_sites]
    return Periodicity(lattice.shape, lattice.periodic, cells, basis, links, exchange, _NOISE if magnet else 0)


def periodicity_of_graph(lattice: Lattice, couplings: np.ndarray) -> Periodicity | None:
    """An axis is a digit of the site's number, `site // stride % side`, whose increase by 1 keeps the couplings."""
    n_sites, pairs = lattice.n_sites, np.r_[lattice.bonds, lattice.bonds[:, ::-1]].astype(np.int64)
    keys, pair = np.unique(pairs @ [n_sites, 1], return_inverse=True)
    summed = np.bincount(pair, np.tile(couplings, 2), len(keys))
    keys, summed = keys[summed != 0], summed[summed != 0]
    ends = np.array(np.divmod(keys, n_sites))

    def repeats(stride: int, side: int, periodic: bool, some: slice) -> bool:
        digits = ends[:, some] // stride % side
        if not periodic and (side < 3 or (2 * np.abs(digits[0] - digits[1]) > side).any()):
            return False
        for moved in (digits + 1, digits - 1):
            inside = ((moved >= 0) & (moved < side)).all(axis=0) | periodic
            wanted = [n_sites, 1] @ (ends[:, some] + (moved % side - digits) * stride)
            found = np.searchsorted(keys, wanted) % len(keys)
            if not ((keys[found] == wanted) & (summed[found] == summed[some]))[inside].all():
                return False
        return True

    divisors = (1 + np.flatnonzero(n_sites % np.arange(1, n_sites + 1) == 0)).tolist() if len(keys) else []
    tried = slice(None, None, 1 + len(keys) // _FIRST_TRIED), slice(None)
    axes: dict[int, tuple[int, bool]] = {}  # by stride
    for side in divisors[:0:-1]:
        for stride, periodic in ((stride, periodic) for periodic in (True, False) for stride in divisors):
            apart = all(other % (stride * side) == 0 or stride % (other * axes[other][0]) == 0 for other in axes)
            if n_sites % (stride * side) == 0 and apart and all(repeats(stride, side, periodic, at) for at in tried):
                axes[stride] = side, periodic
    strides = np.array(sorted(axes, reverse=True), int)[:, None]
    sides, closed = (np.array([axes[stride][part] for stride in strides[:, 0]])[:, None] for part in (0, 1))
    if sides.prod() < max(3, n_sites / _LARGEST_CELL):
        return None
    cells = np.arange(n_sites) // strides % sides
    basis = np.unique(np.arange(n_sites) - (cells * strides).sum(axis=0), return_inverse=True)[1]
    offsets = cells[:, ends[1]] - cells[:, ends[0]]
    rows = np.r_[basis[ends], np.where(closed, offsets % sides, offsets)].T
    links, first = np.unique(rows, axis=0, return_index=True)  # each bond is there in both directions
    return Periodicity(
        tuple(sides.ravel().tolist()), tuple(closed.ravel().tolist()), cells, basis, links, summed[first] / 2
    )


def favoured_waves(crystal: Periodicity) -> Favoured:
    """The patterns of the lowest energy and their wave vectors, after Luttinger and Tisza.

    Symmetry often makes several equally good, and all of those count. Where frustration leaves whole lines or bands
    of them, those of the shortest period stand for the rest.
    """
    sides = [
        side if periodic or side == 1 else _OPEN_PERIOD * math.ceil(side / _OPEN_PERIOD)
        for side, periodic in zip(crystal.shape, crystal.periodic, strict=True)
    ]
    steps = np.indices(sides).reshape(len(sides), -1).T
    binding = _binding(crystal, steps / sides)
    enough = binding.max() * (1 - crystal.slack) - 1e-9 * np.abs(crystal.exchange).max(initial=0)
    steps = steps[binding >= enough]
    period = np.lcm.reduce(sides // np.gcd(steps, sides), axis=1)
    waves, state, spread = [], None, np.zeros((3, 3))
    patterns: list[np.ndarray] = []
    for step in steps[period == period.min()].tolist():
        reverse = (-np.array(step) % sides).tolist()
        if step <= reverse and len(patterns) < _MOST_PATTERNS:
            waves.append(wave := np.divide(step, sides))
            [matrix] = _coupling_matrices(crystal, wave[None])
            values, modes = np.linalg.eigh(matrix.real if step == reverse else matrix)
            phases, modes = np.exp(2j * np.pi * wave @ crystal.cells), modes.T[values >= enough]
            if crystal.exchange.ndim > 1:
                vectors = modes.reshape(len(modes), -1, 3)
                spread += np.einsum("msa,msb->ab", vectors, vectors.conj()).real
                state = (phases[:, None] * vectors[-1, crystal.basis]).real if state is None else state
                profiles, sizes, _ = np.linalg.svd(np.hstack(list(vectors)), full_matrices=False)
                modes = profiles.T[sizes > _CANTING * sizes[0]]
            for mode in modes:
                pattern = phases * mode[crystal.basis] * math.sqrt(len(mode))
                patterns += [pattern.real] if step == reverse else _both_parts(pattern)
    if len(patterns) == 1:  # sites that are not alike have unequal amplitudes, but ordered spins have not
        patterns = [np.sign(patterns[0].round(9))]
        patterns[0] *= patterns[0][np.argmax(patterns[0] != 0)]
    found = Favoured(np.array(patterns), np.array(waves), float(binding.max()))
    return found if state is None else found._replace(state=state, spread=spread / np.trace(spread))


def favoured_modes(lattice: Lattice, couplings: np.ndarray) -> np.ndarray | None:
    """The same for a graph whose sites are all alike, in any numbering. Random couplings have no such patterns, since
    their best modes weigh some sites more than others."""
    sums = lattice.at_sites(couplings), lattice.at_sites(np.abs(couplings))
    if lattice.n_sites > _LARGEST_DIAGONALISED or np.ptp(sums, axis=1).max() > 1e-9 * sums[1].max():
        return None
    matrix = np.zeros((lattice.n_sites,) * 2)
    np.add.at(matrix, tuple(lattice.bonds.T), couplings)
    values, modes = np.linalg.eigh(matrix + matrix.T)
    patterns = modes.T[values >= values[-1] - 1e-9 * sums[1].max()] * math.sqrt(lattice.n_sites)
    return patterns.round(12) if len(patterns) <= _MOST_PATTERNS and np.ptp((patterns**2).mean(axis=0)) < 1e-6 else None


def misfit(crystal: Periodicity, wave: tuple[float, ...] | None, shape: tuple[int, ...], closed: np.ndarray) -> float:
    """It is least for the shapes that fit the order, if the axes `closed` are made periodic: the energy of the best
    wave that fits, or whether the user's own does not."""
    if wave:
        return float((np.abs((turns := np.multiply(wave, shape)) - np.rint(turns))[closed] > _TYPED).any())
    sides = np.where(closed | crystal.periodic | (np.array(shape) == 1), shape, _OPEN_PERIOD)
    waves = np.indices(sides.tolist()).reshape(len(sides), -1).T / sides
    return -float(_binding(crystal, waves).max() / np.abs(crystal.exchange).max())


def _binding(crystal: Periodicity, waves: np.ndarray) -> np.ndarray:
    parts = np.array_split(waves, min(len(waves), 1 + len(waves) * (1 + crystal.basis.max()) ** 2 // 2**16))
    return np.concatenate([np.linalg.eigvalsh(_coupling_matrices(crystal, part))[:, -1] for part in parts])


def chosen_wave(lattice: Lattice, wave: tuple[float, ...]) -> np.ndarray:
    """One pattern of ±1 if the phases allow, and otherwise a cosine and a sine."""
    if not any(wave):
        return np.ones((1, lattice.n_sites))
    positions = lattice.positions()
    pattern = np.exp(2j * np.pi * np.array(wave) @ (positions - positions[:, :1]))
    return np.array([np.sign(pattern.real)] if np.abs(pattern.imag).max() < 1e-6 else _both_parts(pattern))


def fitting_wave(lattice: Lattice, stated: object) -> tuple[float, ...]:
    """The user's wave vector, which must fit the periodic axes."""
    wave = [finite_number("each component of the wave vector", part) for part in listed(stated)]
    if wave and not any(wave):
        return (0.0,)
    if not lattice.cell:
        raise MacroMCError("the sites of a bond file have no positions, so --wave-vector can only be 0")
    extended = [linked or side > 1 for linked, side in zip(lattice.linked, lattice.shape, strict=True)]
    wave = list(along_axes(wave, extended, elsewhere=0.0))
    if len(wave) != len(lattice.shape):
        raise MacroMCError(f"the wave vector has {len(wave)} components; this lattice has {len(lattice.shape)} axes")
    for axis in np.flatnonzero(lattice.periodic):
        side = lattice.shape[axis]
        if abs(wave[axis]) > 1e6 or abs(wave[axis] * side - round(wave[axis] * side)) > _TYPED:
            raise MacroMCError(
                f"the wave vector's component {wave[axis]:g} does not fit a periodic side of {side} cells: in units "
                f"of 2π per cell it must be a multiple of 1/{side}, and 1/2 is staggered"
            )
        wave[axis] = round(wave[axis] * side) / side
    return tuple(wave)


def wave_as_text(wave: tuple[float, ...] | np.ndarray) -> str:
    def text(part: float) -> str:
        fraction = Fraction(part).limit_denominator(10**4)
        return str(fraction) if float(fraction) == part else repr(part)

    return " ".join(text(float(part)) for part in wave)


def _both_parts(pattern: np.ndarray) -> list[np.ndarray]:
    return [math.sqrt(2) * pattern.real, math.sqrt(2) * pattern.imag]


def _coupling_matrices(crystal: Periodicity, waves: np.ndarray) -> np.ndarray:
    """J(k), as `[wave, site of the cell, site of the cell]`. With matrices, each site has three rows and columns."""
    sites, width = (
        max(crystal.basis.max(), crystal.links[:, :2].max(initial=0)) + 1,
        3 if crystal.exchange.ndim > 1 else 1,
    )
    matrices = np.zeros((len(waves), sites, width, sites, width), complex)
    for (own, other, *offset), coupling in zip(crystal.links, crystal.exchange, strict=True):
        matrices[:, own, :, other] += coupling * np.exp(2j * np.pi * waves @ offset)[:, None, None]
    matrices = matrices.reshape(len(waves), sites * width, -1)
    return matrices + matrices.conj().swapaxes(1, 2)
