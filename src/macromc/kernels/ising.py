"""Spins of ±1 with any couplings. Bit w of `down[site]` is set where walker w has −1."""

from typing import Any, NamedTuple

import numpy as np
from numba import float32, int32

from macromc.kernels.hooks import commit, implements, look_ahead, measure, propose
from macromc.kernels.simd import convert, prefetch, splat, store, to_bits, to_mask, where
from macromc.kernels.streams import Streams
from macromc.kernels.vector import Vector


class IsingSpins(NamedTuple):
    """A flip changes the position by `aligned[site]`, less `relief[site, j]` for each neighbour that differs."""

    n_sites: int
    down: np.ndarray
    neighbours: np.ndarray
    aligned: np.ndarray
    relief: np.ndarray


@implements(look_ahead, IsingSpins)
def _look_ahead(spins: IsingSpins, site: int) -> None:
    first = np.intp(site) * spins.neighbours.shape[1]
    prefetch(spins.neighbours, first)
    prefetch(spins.relief, first)
    prefetch(spins.aligned, site)


@implements(propose, IsingSpins)
def _propose(spins: IsingSpins, site: int, streams: Streams) -> Any:
    own = spins.down[site]
    change = splat(spins.aligned[site], int32)
    for j in range(spins.neighbours.shape[1]):
        differs = to_mask(own ^ spins.down[spins.neighbours[site, j]])
        change = where(differs, change - spins.relief[site, j], change)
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
