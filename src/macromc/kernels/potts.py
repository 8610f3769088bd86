"""Potts spins, as `colours[site, walker]` from 0 to q − 1."""

from typing import Any, NamedTuple

import numpy as np
from numba import float32, int8, int32, uint8

from macromc.kernels.graph import Graph, degree, neighbour, prefetch_kind, row_of
from macromc.kernels.hooks import commit, implements, look_ahead, measure, propose
from macromc.kernels.simd import convert, load, splat, store, where
from macromc.kernels.streams import Streams, next_bits
from macromc.kernels.vector import Vector

_BLOCK = 255  # sites that one byte can count


class PottsSpins(NamedTuple):
    """Breaking a bond raises the position by one."""

    n_sites: int
    colours: np.ndarray
    graph: Graph
    q: int


@implements(look_ahead, PottsSpins)
def _look_ahead(spins: PottsSpins, site: int) -> None:
    prefetch_kind(spins.graph, site)


@implements(propose, PottsSpins)
def _propose(spins: PottsSpins, site: int, streams: Streams) -> Any:
    bits, streams = next_bits(streams)
    old = load(spins.colours, site)
    new = convert(((bits >> 7) * (spins.q - 1)) >> 25, uint8)
    new = where(new >= old, new + 1, new)
    change = splat(0, int8)
    row = row_of(spins.graph, site)
    for j in range(degree(spins.graph)):
        other = load(spins.colours, neighbour(spins.graph, site, row, j))
        change = where(other == old, change + 1, change)
        change = where(other == new, change - 1, change)
    return convert(change, int32), (old, new), streams


@implements(commit, PottsSpins)
def _commit(spins: PottsSpins, site: int, proposal: Any, accepted: Vector) -> None:
    store(spins.colours, site, where(accepted, proposal[1], proposal[0]))


@implements(measure, PottsSpins)
def _measure(spins: PottsSpins, position: Vector, values: np.ndarray, row: int) -> Vector:
    if values.size:
        largest = splat(0, int32)
        for colour in range(spins.q):
            total = splat(0, int32)
            for start in range(0, spins.n_sites, _BLOCK):
                block = splat(0, uint8)
                for site in range(start, min(start + _BLOCK, spins.n_sites)):
                    block = where(load(spins.colours, site) == colour, block + 1, block)
                total += convert(block, int32)
            largest = where(total > largest, total, largest)
        store(values, row, (convert(largest, float32) * (spins.q / spins.n_sites) - 1) / (spins.q - 1))
    return position
