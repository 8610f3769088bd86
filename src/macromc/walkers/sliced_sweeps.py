"""Lays out a graph of ±J bonds in blocks of 32 sites, for bit-sliced sweeps."""

import numpy as np

from macromc.kernels.sliced import BLOCK, DIGITS, SlicedSweeps
from macromc.kernels.tempered import Tempered
from macromc.kernels.vector import LANES
from macromc.walkers.ordered_sweeps import colours_of, eager_from
from macromc.walkers.team import Team, aligned_zeros


def ordered_move(team: Team, rule: Tempered, sweeps: int) -> Tempered:
    model = team.model
    halves = np.rint(2 * model.walk_tables.bonds[:, 1] / team.quantum).astype(np.int64)
    bonds, halves = model.lattice.bonds[halves != 0], halves[halves != 0]
    degrees, row = np.unique(np.bincount(bonds.ravel(), minlength=model.n_sites), return_inverse=True)
    place, groups = _blocks(colours_of(team), row)
    block, start, masks, earlier = _pieces(place[bonds], halves < 0)
    codes, mask_rows = np.unique(masks, return_inverse=True)
    sliced = aligned_zeros(((groups[-1, 1] + 1) * BLOCK,), np.uint16)
    classes = max(2, -(-int(degrees[-1]) // 2))
    move = SlicedSweeps(
        sweeps,
        eager_from(team),
        (0,) * classes,
        place.astype(np.uint32),
        np.stack([groups, groups[::-1]]),
        degrees,
        np.searchsorted(block, np.arange(groups[-1, 1] + 1)).astype(np.uint32),
        np.column_stack([start, BLOCK * mask_rows.reshape(masks.shape)]).astype(np.uint32).ravel(),
        _spread(codes),
        np.column_stack([block[earlier], np.flatnonzero(earlier)]).astype(np.uint32),
        2 * team.spins.aligned + int(halves[halves < 0].sum()),
        abs(int(halves[0])),
        sliced,
        sliced.view(np.uint32),
        np.zeros((classes, LANES), np.uint32),
        np.zeros((len(degrees), DIGITS, classes), np.uint32),
        aligned_zeros((LANES, LANES), np.uint32),
    )
    return rule._replace(move=move)


def _blocks(colour: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The place of each site, and the groups of equal colour and row. A spare block lies before the first."""
    rows = row.max() + 1
    kinds, kind, sizes = np.unique(colour * rows + row, return_inverse=True, return_counts=True)
    edges = 1 + np.r_[0, np.cumsum(-(-sizes // BLOCK))]
    place, order = np.empty(len(kind), np.int64), np.argsort(kind, kind="stable")
    place[order] = np.arange(len(kind)) + np.repeat(BLOCK * edges[:-1] - (np.cumsum(sizes) - sizes), sizes)
    return place, np.column_stack([edges[:-1], edges[1:], kinds % rows])


def _pieces(bonds: np.ndarray, negative: np.ndarray) -> tuple[np.ndarray, ...]:
    """Ends of bonds share a piece if they lie in one block and their partners equally far away.

    Returns for each piece its block, its start, its two masks with a bit for each site, and whether it looks back.
    """
    here, there = np.concatenate([bonds, bonds[:, ::-1]]).T
    size, negative = BLOCK * (here.max() // BLOCK + 1), np.tile(negative, 2)
    block, bit = np.divmod(here, BLOCK)
    pair = here * size + there
    order = np.argsort(pair, kind="stable")
    twin = np.empty_like(pair)  # two bonds between the same sites need a piece each
    twin[order] = np.arange(len(pair)) - np.searchsorted(pair[order], pair[order])
    key = (block * size + there - bit) * (twin.max() + 1) + twin
    _, first, piece = np.unique(key, return_index=True, return_inverse=True)
    masks = np.bincount(2 * piece + negative, 2.0**bit, 2 * len(first)).astype(np.uint32).reshape(-1, 2)
    return block[first], (there - bit)[first], masks, (there < here)[first]


def _spread(codes: np.ndarray) -> np.ndarray:
    """Each bit for all the walkers."""
    masks = aligned_zeros((len(codes), BLOCK), np.uint16)
    masks[:] = np.unpackbits(codes.astype("<u4").view(np.uint8), bitorder="little").reshape(masks.shape)
    masks *= 2**LANES - 1
    return masks
