"""Spins of ±1 with any couplings. Bit w of `down[site]` is set where walker w has −1."""

from typing import Any, NamedTuple

import numpy as np
from numba import float32, int32

from macromc.kernels.graph import Graph, constant, coupling_bits, degree, neighbour, prefetch_kind, row_of
from macromc.kernels.hooks import commit, implements, look_ahead, measure, propose
from macromc.kernels.simd import convert, prefetch, splat, store, to_bits, to_mask, where
from macromc.kernels.streams import Streams
from macromc.kernels.vector import Vector


class IsingSpins(NamedTuple):
    """A flip changes the position by the site's constant, less the coupling to each neighbour that differs."""

    n_sites: int
    down: np.ndarray
    graph: Graph


@implements(look_ahead, IsingSpins)
def _look_ahead(spins: IsingSpins, site: int) -> None:
    prefetch_kind(spins.graph, site)
    prefetch(spins.down, site)


@implements(propose, IsingSpins)
def _propose(spins: IsingSpins, site: int, streams: Streams) -> Any:
    own = spins.down[site]
    row = row_of(spins.graph, site)
    change = splat(constant(spins.graph, row), int32)
    for j in range(degree(spins.graph)):
        differs = to_mask(own ^ spins.down[neighbour(spins.graph, site, row, j)])
        change = where(differs, change - coupling_bits(spins.graph, row, j), change)
    return change, own, streams


@implements(commit, IsingSpins)
def _commit(spins: IsingSpins, site: int, proposal: int, accepted: Vector) -> None:
    spins.down[site] = proposal ^ to_bits(accepted)


@implements(measure, IsingSpins)
def _measure(spins: IsingSpins, position: Vector, values: np.ndarray, row: int) -> Vector:
    if values.size:
        total = splat(spins.n_sites, int32)
        for site in range(spins.n_sites):
            total = where(to_mask(spins.down[site]), total - 2, total)
        store(values, row, convert(total, float32) / spins.n_sites)
    return position
