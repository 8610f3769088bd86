"""Blocks of cells and general graphs, as lists of bonds."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from macromc.models.cells import Cell, Link, linked_axes
from macromc.runtime.errors import MacroMCError, require_memory, whole_number

Size = int | tuple[int, ...]

MOST_SITES = 2**24
_BYTES_PER_SITE = 4500  # the graph, and the walkers and counts of a correction


@dataclass(frozen=True, eq=False)
class Lattice:
    """`bonds[b]` joins two sites. A general graph has nothing more.

    On a block of cells, that bond is a copy of `links[link[b]]`. Each of its `loops` has a site, and a link that leads
    across the boundaries back to it. With vacancies, `occupied` has the place in the block of each site that is left.
    """

    n_sites: int
    bonds: np.ndarray
    cell: Cell | None = None
    shape: tuple[int, ...] = ()
    periodic: tuple[bool, ...] = ()
    links: tuple[Link, ...] = ()
    link: np.ndarray | None = None
    loops: np.ndarray = field(default_factory=lambda: np.empty((0, 2), int))
    occupied: np.ndarray | None = None

    @property
    def places(self) -> np.ndarray:
        return np.arange(self.n_sites) if self.occupied is None else self.occupied

    @property
    def basis(self) -> np.ndarray:
        """Which site of its cell each one is."""
        assert self.cell
        return self.places % len(self.cell.sites)

    @property
    def name(self) -> str:
        return self.cell.name if self.cell else "graph"

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.bincount(self.bonds.ravel(), minlength=self.n_sites)

    @cached_property
    def linked(self) -> tuple[bool, ...]:
        """For each axis, whether bonds lead along it, as they do not across the vacuum round a layer."""
        present = [] if self.link is None else np.flatnonzero(np.bincount(self.link)).tolist()
        return linked_axes([self.links[number] for number in present], len(self.shape))

    @property
    def extent(self) -> tuple[int, ...]:
        """Its shape without the axes that are not linked: two sides for a layer in a cell with vacuum."""
        return tuple(itertools.compress(self.shape, self.linked))

    @property
    def sites_per_area(self) -> float:
        """Of one layer of cells, if its extent has two sides."""
        assert self.cell and len(self.extent) == 2
        within = np.array(self.cell.vectors)[np.array(self.linked)]
        return self.n_sites / math.prod(self.shape) / math.sqrt(np.linalg.det(within @ within.T))

    def plane_spacing(self, axis: int) -> float:
        """Between the rows of cells along `axis`. In a layer it is measured within that, however the cell leans."""
        assert self.cell
        if all(self.linked) or not self.linked[axis]:
            return float(self.cell.plane_spacings[axis])
        within = np.array(self.cell.vectors) * np.array(self.linked)[:, None]
        return 1 / float(np.linalg.norm(np.linalg.pinv(within)[:, axis]))

    def dimension_of_parts(self, growing: tuple[bool, ...] | None = None) -> int:
        """The greatest in the infinite lattice: the rank of the translations round the loops of the cell's graph."""
        assert self.cell and self.link is not None
        links, sites = [self.links[each] for each in np.unique(self.link)], len(self.cell.sites)
        own, other = (np.array([link[end] for link in links], int) for end in (0, 1))
        steps, rank = np.eye(sites)[other] - np.eye(sites)[own], np.linalg.matrix_rank
        offsets = np.reshape([link.offset for link in links], (-1, len(self.shape)))[
            :, np.array(growing or self.linked)
        ]
        part = _pieces(sites, own, other)[own]
        return max(
            (int(rank(np.c_[steps, offsets][part == each]) - rank(steps[part == each])) for each in set(part)),
            default=0,
        )

    def at_sites(self, by_bond: np.ndarray) -> np.ndarray:
        """The sum over the bonds of each site."""
        return np.bincount(self.bonds.ravel(), np.repeat(by_bond, 2), self.n_sites).astype(float)

    @property
    def vectors(self) -> np.ndarray:
        """Along each bond, as `[bond, component]`."""
        assert self.cell
        return np.reshape([self.cell.span(link) for link in self.links], (-1, len(self.shape)))[self.link]

    def positions(self) -> np.ndarray:
        """`[axis, site]`, in cells."""
        assert self.cell
        cells = np.indices(self.shape).reshape(len(self.shape), -1, 1)
        return (cells + np.array(self.cell.sites).T[:, None]).reshape(len(self.shape), -1)[:, self.places]

    def places_in_space(self) -> np.ndarray:
        """`[site, component]`."""
        assert self.cell
        return self.positions().T @ np.array(self.cell.vectors)

    def without(self, vacant: np.ndarray) -> "Lattice":
        """Those sites of a whole block, and their bonds."""
        assert self.link is not None
        number, kept, loops = np.cumsum(~vacant) - 1, ~vacant[self.bonds].any(axis=1), self.loops
        if (count := int(number[-1]) + 1) < 2:
            raise MacroMCError(f"the vacancies leave {count} of {self.n_sites} spins; use a larger size")
        bonds, loops = number[self.bonds[kept]].astype(np.int32), loops[~vacant[loops[:, 0]]]
        loops, occupied = np.c_[number[loops[:, 0]], loops[:, 1]], np.flatnonzero(~vacant)
        return replace(self, n_sites=count, bonds=bonds, link=self.link[kept], loops=loops, occupied=occupied)

    def gauge(self, opposed: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
        """Signs of the sites that differ across just the bonds `opposed`, if there are any such; and the number of
        sites in each piece that the graph falls into."""
        # In the graph with two copies of each site, one for each sign, every piece takes its lowest number.
        here, there = 2 * self.bonds.T.astype(np.int64)
        here, there = np.r_[here, here + 1], np.r_[there + opposed, there + ~opposed]
        label = _pieces(2 * self.n_sites, here, there)
        up, down = label[::2], label[1::2]
        sizes = np.bincount(np.minimum(up, down))
        return None if (up == down).any() else np.where(up < down, 1, -1), sizes[sizes > 0]

    @cached_property
    def bipartite(self) -> bool:
        return self.gauge(np.ones(len(self.bonds), bool))[0] is not None

    def neighbour_table(self, couplings: np.ndarray, back: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Neighbours and couplings by site. Short rows are filled with the site itself, uncoupled. Seen from its second
        site, a bond may have another coupling, `back`."""
        here, there = np.concatenate([self.bonds, self.bonds[:, ::-1]]).T
        order = np.argsort(here, kind="stable")
        first = np.cumsum(self.degrees) - self.degrees
        column = np.arange(len(here)) - first[here[order]]
        width = max(1, int(self.degrees.max()))
        require_memory(16.0 * self.n_sites * width, f"a graph with up to {width} bonds per site")
        neighbours = np.repeat(np.arange(self.n_sites, dtype=np.uint32)[:, None], width, axis=1)
        strengths = np.zeros(neighbours.shape + couplings.shape[1:], couplings.dtype)
        neighbours[here[order], column] = there[order]
        strengths[here[order], column] = np.concatenate([couplings, couplings if back is None else back])[order]
        return neighbours, strengths


def _pieces(count: int, here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """For each of so many points, the lowest that the bonds join it to."""
    label = np.arange(count)
    while (apart := label[here] != label[there]).any():
        here, there = label[here[apart]], label[there[apart]]
        np.minimum.at(label, np.maximum(here, there), np.minimum(here, there))
        while (label != (further := label[label])).any():
            label = further
    return label


def block_of(cell: Cell, links: tuple[Link, ...], shape: tuple[int, ...], periodic: tuple[bool, ...]) -> Lattice:
    """Sites are numbered in row-major order of their cells; bonds by cell, and then by link."""
    per_cell, n_cells = len(cell.sites), math.prod(shape)
    check_sites(per_cell * n_cells)
    if per_cell * n_cells < 2:
        raise MacroMCError("the size must be at least 2, not 1")
    require_memory(200.0 * n_cells * len(links), f"a system of {n_cells * len(links)} bonds")
    cells = np.indices(shape).reshape(len(shape), -1)
    bonds, inside = np.empty((n_cells, len(links), 2), np.int32), np.empty((n_cells, len(links)), bool)
    for number, link in enumerate(links):
        there = cells + np.array(link.offset)[:, None]
        inside[:, number] = ((there >= 0) & (there < np.array(shape)[:, None]))[~np.array(periodic)].all(axis=0)
        bonds[:, number, 0] = per_cell * np.arange(n_cells) + link.own
        bonds[:, number, 1] = per_cell * np.ravel_multi_index(tuple(there), shape, mode="wrap") + link.other
    returns = inside & (bonds[..., 0] == bonds[..., 1])
    loops, inside = np.c_[bonds[returns][:, 0], np.nonzero(returns)[1]], inside & ~returns
    return Lattice(per_cell * n_cells, bonds[inside], cell, shape, periodic, links, np.nonzero(inside)[1], loops)


def refuse_loops(lattice: Lattice, reason: str = "") -> None:
    if len(lattice.loops):
        offsets = [link.offset for link in lattice.links if link.own == link.other]
        raise MacroMCError(
            f"with the size {format_size(lattice.shape)}, a coupling would join a site to itself across the boundary"
            f"{reason}; make the periodic sides at least {np.abs(offsets)[:, np.array(lattice.periodic)].max() + 1}"
        )


def as_size(size: Size | str) -> Size:
    """From what users write: `16`, `"8x100"` or `(8, 100)`."""
    parts = size.lower().replace("×", "x").split("x") if isinstance(size, str) else size
    sides = tuple(whole_number("the size", part) for part in (parts if isinstance(parts, tuple | list) else [parts]))
    return sides[0] if len(sides) == 1 else sides


def shape_of(size: Size | str, dimension: int) -> tuple[int, ...]:
    """The number of cells along each axis."""
    sides = as_size(size)
    if isinstance(sides, tuple) and len(sides) != dimension:
        raise MacroMCError(f"the size {'x'.join(map(str, sides))} has {len(sides)} sides; this lattice has {dimension}")
    return sides if isinstance(sides, tuple) else (sides,) * dimension


def along_axes(values: Sequence[Any], chosen: Sequence[bool], elsewhere: Any) -> tuple[Any, ...]:
    """One value for all the `chosen` axes, or one for each of them, as one for every axis. Other counts stay."""
    if len(values) not in (1, sum(chosen)):
        return tuple(values)
    each = itertools.cycle(values)
    return tuple(next(each) if here else elsewhere for here in chosen)


def format_size(shape: tuple[int, ...]) -> str:
    return str(shape[0]) if len(set(shape)) == 1 else "x".join(map(str, shape))


def check_sites(n_sites: int) -> None:
    require_memory(_BYTES_PER_SITE * n_sites, f"a system of {n_sites} sites")
    if n_sites > MOST_SITES:
        raise MacroMCError(f"{n_sites} sites are too many; the limit is {MOST_SITES}")
