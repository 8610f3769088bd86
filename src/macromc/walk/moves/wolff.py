"""Wolff clusters for Ising spins with equally strong couplings that are not frustrated."""

import math
from typing import NamedTuple

import numpy as np
from numba import int64, uint16, uint32

from macromc.models.lattice_model import LatticeModel
from macromc.walk.compiler.kernels import inlined
from macromc.walk.compiler.simd import greater, lane, lesser, store, to_bits
from macromc.walk.compiler.streams import Streams, load_streams, next_bits, next_index, store_streams
from macromc.walk.compiler.vector import LANES
from macromc.walk.hooks import Lanes, Weights, extra_move, implements
from macromc.walk.moves.tempered import Tempered, never_negative
from macromc.walk.spins.graph import degree, neighbour, row_of
from macromc.walk.spins.ising import IsingSpins, locate
from macromc.walk.team import Team

_NOW_AND_THEN = 2**32 // 8
ERGODIC = True
_SPINS_PER_MOVE = 0.5  # as a share of the lattice
_SMALLEST_USEFUL = 50  # spins in a mean cluster
_LARGEST_USEFUL = 0.8  # as a share of the lattice
_LONG = 3  # the ratio of its sides
_TRIAL_CLUSTERS = 64


class WolffClusters(NamedTuple):
    """A walker flips `clusters[rung[walker]]` clusters at its β. `flipped` and `grown` sum spins and clusters by rung.

    A rung without clusters still flips one now and then, since only a cluster removes a straight domain wall.
    With `tosses`, a walker then turns all its spins, or not, by the toss of a coin.
    """

    walkers: int  # lanes beyond these are left alone
    tosses: bool
    rung: np.ndarray
    clusters: np.ndarray
    flipped: np.ndarray
    grown: np.ndarray
    quanta_per_bond: float
    gauge: np.ndarray  # all bits set at the sites whose reversal makes a ferromagnet; empty if it is one
    queue: np.ndarray  # work space


@implements(extra_move, WolffClusters)
def _cluster_move(move: WolffClusters, spins: IsingSpins, lanes: Lanes, weights: Weights) -> None:
    toss, streams = next_bits(load_streams(lanes.streams))
    _change_gauge(move, spins)
    for walker in range(move.walkers):
        rung = move.rung[walker]
        threshold = np.intp(lesser(-math.expm1(-weights.beta[walker] * move.quanta_per_bond) * 2**32, 2**32 - 1))
        clusters = greater(move.clusters[rung], np.intp(lane(toss, walker) < _NOW_AND_THEN))
        for _ in range(clusters):
            seed, lanes.sites[0] = next_index(lanes.sites[0], spins.n_sites)
            size, streams = _flip_cluster(spins, move.queue, walker, seed, threshold, streams)
            move.flipped[rung] += size
        move.grown[rung] += clusters
    _change_gauge(move, spins)
    store_streams(lanes.streams, streams)
    if move.tosses:
        turned = to_bits((toss & 1) == 1)
        for site in range(spins.n_sites):
            spins.state[site] ^= turned
    store(lanes.position, 0, locate(spins))


@inlined
def _change_gauge(move: WolffClusters, spins: IsingSpins) -> None:
    for site in range(len(move.gauge)):
        spins.state[site] ^= move.gauge[site]


@inlined
def _flip_cluster(
    spins: IsingSpins, queue: np.ndarray, walker: int, seed: int, threshold: int, streams: Streams
) -> tuple[int, Streams]:
    """Breadth first and without branches, since whether a neighbour joins cannot be predicted."""
    down, bit = spins.state, uint16(1 << walker)
    flipped = uint16(down[seed] ^ bit)
    down[seed] = flipped
    queue[0] = seed
    head, tail, holds, unused = uint32(0), uint32(1), uint32(0), 0
    while head < tail:
        site = queue[head]
        head = uint32(head + 1)
        if unused < degree(spins.graph):  # one draw decides on 16 bonds
            bits, streams = next_bits(streams)
            holds, unused = uint32(uint32(to_bits(bits < threshold)) << uint32(walker)), LANES
        unused -= degree(spins.graph)
        row = row_of(spins.graph, site)
        for j in range(degree(spins.graph)):
            other = neighbour(spins.graph, site, row, j)
            word = down[other]
            joins = (word ^ flipped) & bit & holds
            holds = uint32(holds >> uint32(1))
            down[other] = word ^ joins
            queue[tail] = other
            tail = uint32(tail + (joins != 0))
    return int64(tail), streams  # type: ignore[return-value]


def canonical_move(team: Team, walkers: int = LANES) -> WolffClusters:
    """One cluster in each of the first lanes."""
    return _clusters(team, np.zeros(LANES, np.int32), 1)._replace(walkers=walkers, tosses=False)


def flat_move(team: Team, rule: Tempered) -> Tempered:
    return never_negative(rule)._replace(move=_clusters(team, rule.rung, len(rule.beta) - 1))


def tuned(tempered_move: Tempered) -> dict[str, np.ndarray]:
    return {name: getattr(tempered_move.move, name) for name in ("clusters", "flipped", "grown")}


def tune(tempered_move: Tempered, model: LatticeModel) -> None:
    """Choose each rung's number of clusters from the sizes seen so far. While recording, that would bias.

    Far from the transition clusters are single spins or the whole lattice, and local moves do better.
    But in a long lattice, clusters of that size are what makes and removes domain walls.
    """
    move, n_sites, sides = tempered_move.move, model.n_sites, model.lattice.extent
    compact = len(sides) > 1 and max(sides) < _LONG * min(sides)
    largest = _LARGEST_USEFUL if compact else np.inf
    tried = np.flatnonzero(move.grown)
    if not len(tried):
        return
    rungs = np.arange(len(move.clusters))
    size = np.exp(np.interp(rungs, tried, np.log(move.flipped[tried] / move.grown[tried])))
    useless = (move.grown >= _TRIAL_CLUSTERS) & (
        (size < min(_SMALLEST_USEFUL, n_sites / 16)) | (size > largest * n_sites)
    )
    move.clusters[:] = np.where(useless, 0, np.clip(np.rint(_SPINS_PER_MOVE * n_sites / size), 1, 1 + move.grown))


def _clusters(team: Team, rung: np.ndarray, rungs: int) -> WolffClusters:
    model = team.model
    gauge = np.empty(0) if model.ferromagnetic else np.where(model.ordering[0] < 0, 2**LANES - 1, 0)
    return WolffClusters(
        walkers=LANES,
        tosses=True,
        rung=rung,
        clusters=np.ones(rungs, np.int64),
        flipped=np.zeros(rungs, np.int64),
        grown=np.zeros(rungs, np.int64),
        quanta_per_bond=2 * abs(float(model.couplings[0])) / team.quantum,
        gauge=gauge.astype(np.uint16),
        queue=np.zeros(model.n_sites + 1, np.uint32),
    )
