"""The rows of UppASD's jfile and dmfile. Each holds for every site of a type, and finds its partner by a vector."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from macromc.models.cells import Cell, Link
from macromc.models.magnet import FARTHEST, dmi_matrix
from macromc.models.readers.materials.listing import Row, in_line, numbers, paired
from macromc.runtime.errors import MacroMCError, whole_number
from macromc.runtime.text.lines import reading

_SAME_PLACE = 0.004  # of the shortest vector of the cell


class Table(NamedTuple):
    """The words of each line."""

    path: Path
    rows: list[tuple[int, list[str]]]

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        with reading(self.path), in_line(line):
            yield


class Crystal(NamedTuple):
    """`moved` is the cell in which each site was given. Only an alloy has `species`."""

    cell: Cell
    moved: np.ndarray
    types: list[int]
    species: list[int]
    maptype: int
    cartesian: bool


def bonds_of(crystal: Crystal, table: Table, dmi: bool, symmetry: int) -> tuple[tuple[Link, ...], np.ndarray]:
    """A later row replaces an earlier one for the same bond."""
    vectors, given = np.array(crystal.cell.vectors), crystal.cell.sites + crystal.moved
    operations, first = _operations(symmetry), 4 if crystal.species else 2
    rows: dict[Link, Row] = {}
    for line, words in table.rows:
        with table.at(line):
            values = numbers(words, first + (6 if dmi else 4), f"two sites, a vector and {'D' if dmi else 'J'}")
            species, values = values[2:first], values[first:]
            own, other = (whole_number("the number of a site", word, most=len(given)) - 1 for word in words[:2])
            span = np.array(values[:3]) + (given[other] - given[own] if crystal.maptype > 1 else 0)
            span = span if crystal.maptype == 1 and crystal.cartesian else span @ vectors
            alike = [site for site, kind in enumerate(crystal.types) if kind == crystal.types[own]]
            if not (links := [link for site in alike for link in _links(crystal.cell, site, operations @ span)]):
                raise MacroMCError("its vector leads to no site; check maptype and posfiletype")
            matrix = dmi_matrix(values[3:]) if dmi else values[3] * np.eye(3)
            rows |= {
                link: Row(line, link, matrix)
                for link in links
                if not species or species == [crystal.species[site] for site in link[:2]]
            }
    with reading(table.path):
        return paired(list(rows.values()), 2, [f"site {site + 1}" for site in range(len(given))])


def _links(cell: Cell, own: int, spans: np.ndarray) -> list[Link]:
    """Those along the Cartesian `spans` that end on a site."""
    vectors, sites = np.array(cell.vectors), np.array(cell.sites)
    offsets = (sites[own] + spans @ np.linalg.inv(vectors))[:, None] - sites
    misses = np.linalg.norm((offsets - np.rint(offsets)) @ vectors, axis=2) / np.linalg.norm(vectors, axis=1).min()
    hits = np.argwhere((misses < _SAME_PLACE) & (np.abs(offsets).max(axis=2) < FARTHEST)).tolist()
    return [Link(own, other, tuple(np.rint(offsets[span, other]).astype(int).tolist())) for span, other in hits]


def _operations(symmetry: int) -> np.ndarray:
    """Of Sym: none, cubic, square or hexagonal."""
    signs = [np.diag(each) for each in itertools.product((1.0, -1.0), repeat=3)]
    if symmetry == 1:
        return np.array([sign[list(order)] for sign in signs for order in itertools.permutations(range(3))])
    turns = {0: 1, 2: 4, 3: 6}[symmetry]
    angles = [(math.cos(angle), math.sin(angle)) for angle in 2 * math.pi * np.arange(turns) / turns]
    mirrors = {0: signs[:1], 2: signs[::2], 3: signs}[symmetry]
    return np.array([[[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]] @ each for cos, sin in angles for each in mirrors])


def unlike_sites(types: list[int], rows: list[tuple[Link, np.ndarray]]) -> list[str]:
    """A warning, if sites of one type end with different bonds."""
    counts = np.bincount(
        np.array([site for link, matrix in rows if np.trace(matrix) for site in link[:2]], int), minlength=len(types)
    )
    return [
        f"the sites of type {kind} get different numbers of bonds from its rows; give unlike sites their own types"
        for kind in sorted(set(types))
        if np.ptp(counts[np.array(types) == kind])
    ]
