"""Swendsen-Wang clusters of reflected spins, for every kind of spin, any couplings and any fields.

Whether a spin is reflected is an Ising variable, embedded as by Wolff. A cluster turns by the toss of a coin, and then
by Metropolis's rule for the field, the one term that a mirror need not keep. The move is reversible at each lane's β.
Its change of the energy is summed from the embedded couplings, so that a wrong one shows in the running energy.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import float32, int32, uint32

from macromc.walk.compiler.kernels import inlined
from macromc.walk.compiler.shuffles import append, gather
from macromc.walk.compiler.simd import convert, greater, lane_numbers, lesser, load, splat, store, where
from macromc.walk.compiler.streams import Streams, exponential, load_streams, next_bits, store_streams
from macromc.walk.compiler.vector import LANES, Vector
from macromc.walk.hooks import Lanes, Weights, bond_rise, draw_mirror, extra_move, implements, reflect, site_rise
from macromc.walk.moves.tempered import Tempered
from macromc.walk.spins.graph import coupling_bits, degree, field_bits, neighbour, row_of
from macromc.walk.team import Team, aligned_zeros


class Forest(NamedTuple):
    """A parent is never a later site. Pairs of labels that turned out to be one cluster wait for `merge`."""

    parent: np.ndarray
    merge_from: np.ndarray
    merge_to: np.ndarray


@inlined
def own_labels(site: int) -> Vector:
    return lane_numbers() + LANES * site


@inlined
def join(forest: Forest, site: int, label: Vector, other: int, holds: Vector, merges: int) -> tuple[Vector, int]:
    """A site takes the label of its first bonded neighbour, which is an earlier site. Returns that and the merges."""
    other_label = load(forest.parent, other)
    label = where(holds & (label == own_labels(site)), other_label, label)
    meets = holds & (label != other_label)
    append(forest.merge_from, merges, label, meets)
    return label, append(forest.merge_to, merges, other_label, meets)


@inlined
def merge(forest: Forest, merges: int) -> None:
    for pair in range(merges):
        first, second = uint32(forest.merge_from[pair]), uint32(forest.merge_to[pair])
        first_root, second_root = _root(forest.parent, first), _root(forest.parent, second)
        root = lesser(first_root, second_root)
        forest.parent[greater(first_root, second_root)] = forest.parent[first] = forest.parent[second] = root


@inlined
def inherit(forest: Forest, site: int, fresh: Vector) -> Vector:
    """The value of the site's cluster, which is `fresh` at its root. Called for the sites in order, it uses up the
    forest: each entry then holds its value when a child looks."""
    parent = load(forest.parent, site)
    value = where(parent == own_labels(site), fresh, gather(forest.parent, parent))
    store(forest.parent, site, value)
    return value


@inlined
def _root(parent: np.ndarray, label: int) -> int:
    root = uint32(parent[uint32(parent[uint32(parent[label])])])  # three steps nearly always do
    while parent[root] != root:
        root = uint32(parent[root])
    return root


class Reflections(NamedTuple):
    forest: Forest
    cost: np.ndarray  # of turning each label, in ln weight; empty without a field
    embedded: np.ndarray  # the `bond_rise` of each bond to an earlier site


@implements(extra_move, Reflections)
def _reflect_clusters(move: Reflections, spins: Any, lanes: Lanes, weights: Weights) -> None:
    mirror, streams = draw_mirror(spins, load_streams(lanes.streams))
    merges, streams = _draw_bonds(move, spins, mirror, load(weights.beta, 0) * 0.5, streams)
    merge(move.forest, merges)
    for label in range(len(move.cost) - 1, -1, -1):
        parent = uint32(move.forest.parent[uint32(label)])
        move.cost[parent] += move.cost[uint32(label)] * np.float32(parent != label)
    rise, bond = splat(1, int32), 0  # in half quanta, and rounded by that 1
    for site in range(spins.n_sites):
        bits, streams = next_bits(streams)
        turns, row = convert(bits & 1, int32), row_of(spins.graph, site)
        if len(move.cost):
            turns = where(load(move.cost, site) <= exponential(bits), turns, 0)
        turns = inherit(move.forest, site, turns)
        if len(move.cost):
            rise += where(turns == 1, site_rise(spins, mirror, site, field_bits(spins.graph, row)), 0)
        for j in range(degree(spins.graph)):
            other = np.intp(neighbour(spins.graph, site, row, j))
            if other < site:
                rise += where(turns != load(move.forest.parent, other), load(move.embedded, bond), 0)
                bond += 1
        reflect(spins, mirror, site, turns == 1)
    store_streams(lanes.streams, streams)
    store(lanes.position, 0, load(lanes.position, 0) + (rise >> 1))


@inlined
def _draw_bonds(move: Reflections, spins: Any, mirror: Any, beta: Vector, streams: Streams) -> tuple[int, Streams]:
    """`beta` is per half quantum."""
    merges = bond = 0
    for site in range(spins.n_sites):
        label, row = own_labels(site), row_of(spins.graph, site)
        for j in range(degree(spins.graph)):
            other = np.intp(neighbour(spins.graph, site, row, j))
            if other < site:
                bits, streams = next_bits(streams)
                rise = bond_rise(spins, mirror, site, other, coupling_bits(spins.graph, row, j))
                store(move.embedded, bond, rise)
                cost, bond = beta * convert(rise, float32), bond + 1
                holds = (exponential(bits) < cost) & (cost > 0)
                label, merges = join(move.forest, site, label, other, holds, merges)
        store(move.forest.parent, site, label)
        if len(move.cost):
            rise = site_rise(spins, mirror, site, field_bits(spins.graph, row))
            store(move.cost, site, beta * convert(rise, float32))
    return merges, streams


def canonical_move(team: Team, walkers: int = LANES) -> Reflections:
    model = team.model
    costs = aligned_zeros((model.n_sites * LANES if model.in_field else 0,), np.float32)
    return Reflections(empty_forest(team), costs, aligned_zeros((len(model.couplings) * LANES,), np.int32))


def flat_move(team: Team, rule: Tempered) -> Tempered:
    return rule._replace(move=canonical_move(team))


def empty_forest(team: Team) -> Forest:
    merges = np.zeros((2, (len(team.model.couplings) + 1) * LANES), np.int32)
    return Forest(aligned_zeros((team.model.n_sites * LANES,), np.int32), *merges)
