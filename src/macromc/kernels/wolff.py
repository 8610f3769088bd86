"""Wolff clusters for the Ising ferromagnet: on their own, or as proposals for a flat-histogram walk."""

import math
from typing import NamedTuple

import numpy as np
from numba import int32, uint16, uint32

from macromc.kernels.cache import inlined
from macromc.kernels.graph import degree, neighbour, row_of
from macromc.kernels.hooks import extra_move, implements
from macromc.kernels.ising import IsingSpins
from macromc.kernels.lanes import Lanes, Weights
from macromc.kernels.simd import lane, splat, to_bits, to_mask, where
from macromc.kernels.streams import Streams, exponential, load_streams, next_bits, next_index, store_streams
from macromc.kernels.vector import LANES, Vector

_NOW_AND_THEN = 2**32 // 32


class WolffLadder(NamedTuple):
    """A walker at row r of the tables draws rung k with probability exp(−beta[k]·r − ln_z[k] − ln_mixture[r]),
    and flips `clusters[k]` clusters, whose bonds hold when 32 random bits fall below `threshold[k]`.

    The result is accepted by the change in `ln_bias` = ln(Ω·M). Without tables there is one rung and
    every result stands: Wolff's own method. `flipped` and `grown` sum spins and clusters by rung.

    A rung without clusters still flips one now and then, since only a cluster removes a straight domain wall.
    A flat-histogram walker then turns all its spins, or not, by the toss of a coin.
    """

    walkers: int  # lanes beyond these are left alone
    beta: np.ndarray  # per level
    ln_z: np.ndarray
    threshold: np.ndarray
    clusters: np.ndarray
    first_level: int
    ln_mixture: np.ndarray
    ln_bias: np.ndarray
    flipped: np.ndarray
    grown: np.ndarray
    bonds: np.ndarray
    levels_per_bond: float
    queue: np.ndarray  # work space
    before: np.ndarray  # work space


@implements(extra_move, WolffLadder)
def _cluster_move(move: WolffLadder, spins: IsingSpins, lanes: Lanes, weights: Weights) -> None:
    flat = len(move.ln_bias) > 0
    streams = load_streams(lanes.streams)
    choice, streams = next_bits(streams)
    bits, streams = next_bits(streams)
    allowance = exponential(bits)
    toss, streams = next_bits(streams)
    if flat:
        for site in range(spins.n_sites):
            move.before[site] = spins.down[site]
    for walker in range(move.walkers):
        row = lanes.position[walker] - move.first_level
        rung = _draw_rung(move, row, lane(choice, walker) / 2**32) if flat else 0
        clusters = max(move.clusters[rung], int(lane(toss, walker) < _NOW_AND_THEN))
        for _ in range(clusters):
            seed, lanes.sites[0] = next_index(lanes.sites[0], spins.n_sites)
            size, streams = _flip_cluster(spins, move.queue, walker, seed, move.threshold[rung], streams)
            move.flipped[rung] += size
        move.grown[rung] += clusters
    store_streams(lanes.streams, streams)
    broken = _broken_bonds(spins, move.bonds)
    rejected = 0
    for walker in range(LANES):
        old, new = lanes.position[walker], round(lane(broken, walker) * move.levels_per_bond)
        if flat and not (
            lanes.low[walker] <= new <= lanes.high[walker]
            and move.ln_bias[new - move.first_level] - move.ln_bias[old - move.first_level] <= lane(allowance, walker)
        ):
            rejected |= 1 << walker
        else:
            lanes.position[walker] = new
    if flat:
        turned = to_bits((toss & 1) == 1)
        for site in range(spins.n_sites):
            spins.down[site] ^= ((spins.down[site] ^ move.before[site]) & rejected) ^ turned


@inlined
def _draw_rung(move: WolffLadder, row: int, uniform: float) -> int:
    chosen = 0
    for rung in range(len(move.beta)):
        ln_share = -move.beta[rung] * row - move.ln_z[rung] - move.ln_mixture[row]
        if ln_share > -30:
            chosen = rung
            uniform -= math.exp(ln_share)
            if uniform < 0:
                break
    return chosen


@inlined
def _flip_cluster(
    spins: IsingSpins, queue: np.ndarray, walker: int, seed: int, threshold: int, streams: Streams
) -> tuple[int, Streams]:
    """Breadth first and without branches, since whether a neighbour joins cannot be predicted."""
    down, bit = spins.down, uint16(1 << walker)
    flipped = uint16(down[seed] ^ bit)
    down[seed] = flipped
    queue[0] = seed
    head, tail = uint32(0), uint32(1)
    while head < tail:
        site = queue[head]
        head = uint32(head + 1)
        bits, streams = next_bits(streams)
        holds = uint32(to_bits(bits < threshold)) << uint32(walker)
        row = row_of(spins.graph, site)
        for j in range(degree(spins.graph)):
            other = neighbour(spins.graph, site, row, j)
            word = down[other]
            joins = (word ^ flipped) & bit & holds
            holds >>= uint32(1)
            down[other] = word ^ joins
            queue[tail] = other
            tail = uint32(tail + (joins != 0))
    return int(tail), streams


@inlined
def _broken_bonds(spins: IsingSpins, bonds: np.ndarray) -> Vector:
    broken = splat(0, int32)
    for bond in range(len(bonds)):
        broken = where(to_mask(spins.down[bonds[bond, 0]] ^ spins.down[bonds[bond, 1]]), broken + 1, broken)
    return broken
