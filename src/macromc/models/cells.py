"""Unit cells, and their shells of neighbours."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from macromc.runtime.errors import MacroMCError

SAME_DISTANCE = 0.005  # relative; it forgives 0.866 and 0.333
_MOST_SITES = 256
_MOST_PAIRS = 2 * 10**7  # that are searched for the nearest ones

Rows = tuple[tuple[float, ...], ...]
Groups = tuple[tuple[int, ...], tuple[int, ...]]  # of sites


class Link(NamedTuple):
    """A bond from site `own` of a cell to site `other` of the cell at `offset`."""

    own: int
    other: int
    offset: tuple[int, ...]

    @property
    def reverse(self) -> "Link":
        return Link(self.other, self.own, tuple(-step for step in self.offset))


@dataclass(frozen=True)
class Cell:
    """`vectors` span it, and `sites` are in fractions of them."""

    name: str
    vectors: Rows
    sites: Rows

    def __post_init__(self) -> None:
        dimension = len(self.vectors)
        if not 1 <= dimension <= 3:
            raise MacroMCError(f"a cell has 1 to 3 vectors, not {dimension}")
        if not 1 <= len(self.sites) <= _MOST_SITES:
            raise MacroMCError(f"a cell has 1 to {_MOST_SITES} sites, not {len(self.sites)}")
        for kind, rows in (("vector", self.vectors), ("site", self.sites)):
            for number, row in enumerate(rows, 1):
                if len(row) != dimension:
                    raise MacroMCError(f"{kind} {number} has {len(row)} components, but there are {dimension} vectors")
                if not all(abs(value) < 1e15 for value in row):
                    raise MacroMCError(f"{kind} {number} is not finite")
        if not abs(np.linalg.det(self.vectors)) > 1e-3 * np.linalg.norm(self.vectors, axis=1).prod():
            raise MacroMCError("the vectors of the cell are not independent")
        if np.abs(self.sites).max() > 1:
            raise MacroMCError("a site lies outside the cell; give the sites in fractions of the vectors, from 0 to 1")
        apart = np.array(self.sites)[:, None] - self.sites
        if (same := np.argwhere(np.triu(np.abs(apart - np.rint(apart)).max(axis=2) < 1e-4, 1))).size:
            raise MacroMCError(f"sites {same[0, 0] + 1} and {same[0, 1] + 1} are at the same place of the lattice")

    @property
    def dimension(self) -> int:
        return len(self.vectors)

    @property
    def plane_spacings(self) -> np.ndarray:
        """Between the layers of cells, along each axis."""
        return 1 / np.linalg.norm(np.linalg.inv(self.vectors), axis=0)

    def span(self, link: Link) -> np.ndarray:
        return (np.add(link.offset, self.sites[link.other]) - self.sites[link.own]) @ np.array(self.vectors)

    @functools.lru_cache(64)  # noqa: B019, since a cell is small
    def shells(self, count: int, between: Groups | None = None) -> list[list[Link]]:
        """By distance, with each bond once: so many, and the next one. They may be only those `between` two groups.

        Files store only the seed of a disorder, so the order of the bonds is part of their format.
        """
        same = 1 + (1e-9 if self.name in CELLS else SAME_DISTANCE)
        enough = (count + 2) * same ** min(count, 1000) * float(np.linalg.norm(self.vectors, axis=1).min())
        radius = (abs(np.linalg.det(self.vectors)) / len(self.sites)) ** (1 / self.dimension)
        if between:  # whose nearest sites may lie far apart
            enough += float(np.linalg.norm(self.vectors, axis=1).sum())
        while len(shells := self._shells_within(min(radius, enough), count + 1, same, between)) <= count:
            if radius > enough:
                raise MacroMCError(f"the distances of this cell do not fall into {count} shells; give --bonds")
            radius *= 1.5
        return [sorted(shell, key=lambda link: (link[:2], np.abs(link.offset).tolist(), link)) for shell in shells]

    def _shells_within(self, radius: float, most: int, same: float, between: Groups | None) -> list[list[Link]]:
        sites = np.array(self.sites)
        reach = np.floor(1.1 * radius / self.plane_spacings + np.ptp(sites, axis=0)).astype(int)
        if len(sites) ** 2 * np.prod(2.0 * reach + 1) > _MOST_PAIRS:
            raise MacroMCError(
                "the cell is too skewed to find its neighbours; choose shorter vectors, or couple fewer shells"
            )
        offsets = np.indices(2 * reach + 1).reshape(len(reach), -1).T - reach
        own, other = np.triu_indices(len(sites))
        distance = np.linalg.norm((offsets[:, None] + sites[other] - sites[own]) @ self.vectors, axis=2)
        distance[: len(offsets) // 2 + 1, own == other] = np.inf  # the site itself, and the way back
        if between:
            joins = [np.isin(own, one) & np.isin(other, second) for one, second in (between, between[::-1])]
            distance[:, ~(joins[0] | joins[1])] = np.inf
        near = np.argwhere(distance <= radius * same)
        distance = distance[*near.T]
        shells: list[list[Link]] = []
        while len(shells) < most and distance.min(initial=np.inf) <= radius:
            found = distance <= distance.min() * same
            shells.append([Link(int(own[j]), int(other[j]), tuple(offsets[i].tolist())) for i, j in near[found]])
            distance[found] = np.inf
        return shells

    def as_text(self) -> str:
        """The vectors and then the sites."""
        return " ".join("/".join(map(repr, row)) for row in (*self.vectors, *self.sites))

    @classmethod
    def from_text(cls, text: str) -> "Cell":
        try:
            rows = tuple(tuple(map(float, word.split("/"))) for word in text.split())
            dimension = len(rows[0])
        except (ValueError, IndexError):
            raise MacroMCError("the list of the cell's vectors and sites is damaged") from None
        return cls("cell", rows[:dimension], rows[dimension:])


def linked_axes(links: Sequence[Link], dimension: int) -> tuple[bool, ...]:
    """Along which axes `links` lead from a site to a copy of it. Those of a layer that merely straddles a face of
    the cell cross that face, but lead no further."""
    piece = {site: site for link in links for site in link[:2]}
    cell_of = {site: np.zeros(dimension, int) for site in piece}  # where each site is met, within its piece
    linked = np.zeros(dimension, bool)
    for own, other, offset in links:
        miss = cell_of[own] + offset - cell_of[other]
        if piece[own] == piece[other]:
            linked |= miss != 0
        else:
            for site in [site for site in piece if piece[site] == piece[other]]:
                piece[site], cell_of[site] = piece[own], cell_of[site] + miss
    return tuple(linked.tolist())


def _cube(name: str, edge: float, sites: Rows) -> Cell:
    return Cell(name, ((edge, 0, 0), (0, edge, 0), (0, 0, edge)), sites)


_HEIGHT = math.sqrt(3) / 2
_FACES = ((0, 0, 0), (0, 0.5, 0.5), (0.5, 0, 0.5), (0.5, 0.5, 0))
_TETRAHEDRA = tuple(
    tuple((centre + corner / 2) % 1 for centre, corner in zip(*pair, strict=True))
    for pair in itertools.product(_FACES, repeat=2)
)
# Nearest neighbours are one unit apart. The cubic lattices have their conventional cells.
CELLS = {
    cell.name: cell
    for cell in (
        Cell("chain", ((1,),), ((0,),)),
        Cell("square", ((1, 0), (0, 1)), ((0, 0),)),
        Cell("triangular", ((_HEIGHT, -0.5), (0, 1)), ((0, 0),)),
        Cell("honeycomb", ((1.5, -_HEIGHT), (1.5, _HEIGHT)), ((0, 0), (1 / 3, 1 / 3))),
        Cell("kagome", ((2, 0), (1, 2 * _HEIGHT)), ((0, 0), (0.5, 0), (0, 0.5))),
        _cube("cubic", 1, ((0, 0, 0),)),
        _cube("bcc", 1 / _HEIGHT, ((0, 0, 0), (0.5, 0.5, 0.5))),
        _cube("fcc", math.sqrt(2), _FACES),
        _cube("pyrochlore", math.sqrt(8), _TETRAHEDRA),
    )
}
