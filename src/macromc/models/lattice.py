"""Periodic lattices and general graphs, as lists of bonds."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from macromc.basics.errors import MacroMCError
from macromc.basics.limits import one_of, require_memory, whole_number

Size = int | tuple[int, ...]

MOST_SITES = 2**24
_BYTES_PER_SITE = 4500  # the graph, and the walkers and counts of a correction
_ROOT3 = math.sqrt(3)

# Per lattice: (site in this cell, site in the other cell, offset of that cell, bond vector).
_CELL_BONDS: dict[str, list[tuple[int, int, tuple[int, ...], tuple[float, ...]]]] = {
    "square": [(0, 0, (0, 1), (0, 1)), (0, 0, (1, 0), (1, 0))],
    "triangular": [
        (0, 0, (0, 1), (0, 1)),
        (0, 0, (1, 0), (_ROOT3 / 2, -0.5)),
        (0, 0, (1, 1), (_ROOT3 / 2, 0.5)),
    ],
    "honeycomb": [
        (0, 1, (0, 0), (1, 0)),
        (0, 1, (0, -1), (-0.5, -_ROOT3 / 2)),
        (0, 1, (-1, 0), (-0.5, _ROOT3 / 2)),
    ],
    "cubic": [(0, 0, (0, 0, 1), (0, 0, 1)), (0, 0, (0, 1, 0), (0, 1, 0)), (0, 0, (1, 0, 0), (1, 0, 0))],
}
LATTICES = tuple(_CELL_BONDS)
_PLACES_IN_CELL = {"honeycomb": [(0, 0), (1 / 3, 1 / 3)]}  # in cells along each axis


@dataclass(frozen=True, eq=False)
class Lattice:
    """`bonds[b]` joins two sites, along `vectors[b]`. A general graph has no shape and no vectors."""

    name: str
    shape: tuple[int, ...]
    n_sites: int
    bonds: np.ndarray
    vectors: np.ndarray

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.bincount(self.bonds.ravel(), minlength=self.n_sites)

    @property
    def bipartite(self) -> bool:
        """Whether it is known to be so; a general graph is not examined."""
        even = all(side % 2 == 0 for side in self.shape)
        return self.name == "honeycomb" or (self.name in ("square", "cubic") and even)

    def fractional_positions(self) -> np.ndarray:
        """`[axis, site]`, as shares of the lattice's length along that axis."""
        cells = np.indices(self.shape).reshape(len(self.shape), -1, 1)
        places = np.array(_PLACES_IN_CELL.get(self.name, [(0,) * len(self.shape)])).T[:, None]
        return (cells + places).reshape(len(self.shape), -1) / np.array(self.shape)[:, None]

    def neighbour_table(self, couplings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Neighbours and couplings by site. Short rows are filled with the site itself, uncoupled."""
        here, there = np.concatenate([self.bonds, self.bonds[:, ::-1]]).T
        order = np.argsort(here, kind="stable")
        first = np.cumsum(self.degrees) - self.degrees
        column = np.arange(len(here)) - first[here[order]]
        width = int(self.degrees.max())
        require_memory(16.0 * self.n_sites * width, f"a graph with up to {width} bonds per site")
        neighbours = np.repeat(np.arange(self.n_sites, dtype=np.uint32)[:, None], width, axis=1)
        strengths = np.zeros(neighbours.shape, couplings.dtype)
        neighbours[here[order], column] = there[order]
        strengths[here[order], column] = np.tile(couplings, 2)[order]
        return neighbours, strengths


def as_size(size: Size | str) -> Size:
    """From what users write: `16`, `"8x100"` or `(8, 100)`."""
    parts = size.lower().replace("×", "x").split("x") if isinstance(size, str) else size
    sides = tuple(
        whole_number("the size", part, least=2) for part in (parts if isinstance(parts, tuple | list) else [parts])
    )
    return sides[0] if len(sides) == 1 else sides


def shape_of(size: Size | str, dimension: int) -> tuple[int, ...]:
    """The number of cells along each axis."""
    sides = as_size(size)
    if isinstance(sides, tuple) and len(sides) != dimension:
        raise MacroMCError(f"the size {'x'.join(map(str, sides))} has {len(sides)} sides; this lattice has {dimension}")
    return sides if isinstance(sides, tuple) else (sides,) * dimension


def format_size(shape: tuple[int, ...]) -> str:
    return str(shape[0]) if len(set(shape)) == 1 else "x".join(map(str, shape))


def check_sites(n_sites: int) -> None:
    require_memory(_BYTES_PER_SITE * n_sites, f"a system of {n_sites} sites")
    if n_sites > MOST_SITES:
        raise MacroMCError(f"{n_sites} sites are too many; the limit is {MOST_SITES}")


def periodic_lattice(name: str, size: Size) -> Lattice:
    """Sites are numbered in row-major order of their cells; bonds by cell, then by direction."""
    name = one_of("lattice", name, LATTICES)
    cell_bonds = _CELL_BONDS[name]
    shape = shape_of(size, len(cell_bonds[0][2]))
    per_cell = 1 + max(other for _, other, _, _ in cell_bonds)
    check_sites(per_cell * math.prod(shape))
    cells = np.arange(math.prod(shape), dtype=np.int32).reshape(shape)
    bonds = np.empty((cells.size, len(cell_bonds), 2), np.int32)
    for direction, (own, other, offset, _) in enumerate(cell_bonds):
        shifted = np.roll(cells, [-step for step in offset], axis=tuple(range(len(shape))))
        bonds[:, direction, 0] = per_cell * cells.ravel() + own
        bonds[:, direction, 1] = per_cell * shifted.ravel() + other
    vectors = np.tile(np.array([vector for *_, vector in cell_bonds], np.float32), (cells.size, 1))
    return Lattice(name, shape, per_cell * cells.size, bonds.reshape(-1, 2), vectors)


@dataclass(frozen=True, eq=False)
class Bonds:
    """Any graph with couplings, for the model ea with H = −Σ J s s.

    Parameters
    ----------
    n_sites : int
    pairs : array_like
        The two sites of each bond, counted from 0.
    couplings : array_like
        J of each bond; positive is ferromagnetic.
    """

    n_sites: int
    pairs: np.ndarray
    couplings: np.ndarray

    def __post_init__(self) -> None:
        object.__setattr__(self, "pairs", np.asarray(self.pairs))
        object.__setattr__(self, "couplings", np.asarray(self.couplings, float))
        check_sites(whole_number("the number of sites", self.n_sites, least=2))
        if self.pairs.shape != (len(self.couplings), 2) or self.pairs.dtype.kind not in "iu":
            raise MacroMCError("bonds need one pair of whole site numbers for each coupling")
        if not np.isfinite(self.couplings).all() or not self.couplings.any():
            raise MacroMCError("couplings must be finite, and not all zero")
        if self.pairs.min() < 0 or self.pairs.max() >= self.n_sites:
            raise MacroMCError(f"a bond names a site outside 0 to {self.n_sites - 1}")
        if (self.pairs[:, 0] == self.pairs[:, 1]).any():
            raise MacroMCError("a bond joins a site to itself")

    def lattice(self) -> Lattice:
        no_vectors = np.empty((len(self.pairs), 0), np.float32)
        return Lattice("graph", (), self.n_sites, self.pairs.astype(np.int32), no_vectors)
