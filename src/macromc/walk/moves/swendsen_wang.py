"""Swendsen-Wang sweeps of the plain Potts ferromagnet, in all lanes at once and at each lane's β."""

import math
from typing import NamedTuple

import numpy as np
from numba import int32, uint8

from macromc.walk.compiler.kernels import inlined
from macromc.walk.compiler.simd import convert, lesser, load, splat, store, where
from macromc.walk.compiler.streams import Streams, load_streams, next_bits, store_streams
from macromc.walk.compiler.vector import LANES
from macromc.walk.hooks import Lanes, Weights, extra_move, implements
from macromc.walk.moves.reflections import Forest, empty_forest, inherit, join, merge, own_labels
from macromc.walk.moves.tempered import Tempered, never_negative
from macromc.walk.spins.few_states import FewStateSpins
from macromc.walk.team import Team

ERGODIC = True


class SwendsenWang(NamedTuple):
    bonds: np.ndarray  # each joins a site to an earlier one, sorted by the later site
    threshold: np.ndarray  # the rest is work space
    forest: Forest


@implements(extra_move, SwendsenWang)
def _bond_move(move: SwendsenWang, spins: FewStateSpins, lanes: Lanes, weights: Weights) -> None:
    for walker in range(LANES):
        move.threshold[walker] = lesser(-math.expm1(-weights.beta[walker]) * 2**32, 2**32 - 1)
    merges, streams = _draw_bonds(move, spins, load_streams(lanes.streams))
    merge(move.forest, merges)
    store_streams(lanes.streams, _recolour(move, spins, streams))
    broken = splat(0, int32)
    for bond in range(len(move.bonds)):
        differs = load(spins.state, move.bonds[bond, 0]) != load(spins.state, move.bonds[bond, 1])
        broken = where(differs, broken + 1, broken)
    store(lanes.position, 0, broken)


@inlined
def _draw_bonds(move: SwendsenWang, spins: FewStateSpins, streams: Streams) -> tuple[int, Streams]:
    threshold, merges, bond = load(move.threshold, 0), 0, 0
    for site in range(spins.n_sites):
        label = own_labels(site)
        colour = load(spins.state, site)
        while bond < len(move.bonds) and move.bonds[bond, 1] == site:
            other = move.bonds[bond, 0]
            bits, streams = next_bits(streams)
            holds = (bits < threshold) & (load(spins.state, other) == colour)
            label, merges = join(move.forest, site, label, other, holds, merges)
            bond += 1
        store(move.forest.parent, site, label)
    return merges, streams


@inlined
def _recolour(move: SwendsenWang, spins: FewStateSpins, streams: Streams) -> Streams:
    for site in range(spins.n_sites):
        bits, streams = next_bits(streams)
        colour = inherit(move.forest, site, convert(((bits >> 7) * spins.q) >> 25, int32))
        store(spins.state, site, convert(colour, uint8))
    return streams


def canonical_move(team: Team, walkers: int = LANES) -> SwendsenWang:
    bonds = np.sort(team.model.lattice.bonds, axis=1).astype(np.uint32)
    return SwendsenWang(bonds[np.lexsort(bonds.T)], np.zeros(LANES, np.uint32), empty_forest(team))


def flat_move(team: Team, rule: Tempered) -> Tempered:
    return never_negative(rule)._replace(move=canonical_move(team))
