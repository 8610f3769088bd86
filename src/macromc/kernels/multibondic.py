"""Swendsen-Wang updates of Potts spins in all lanes at once, canonical or multibondic.

In the multibondic form the bond probability p depends on the walker's energy. A set of B bonds, drawn
among K satisfied ones, has probability p^B (1 − p)^(K − B); the acceptance step weighs that for the
way there and the way back, so any smooth p(E) samples exactly 1/Ω, inside a first-order gap too.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import int32, uint8

from macromc.kernels.cache import inlined
from macromc.kernels.few_states import FewStateSpins
from macromc.kernels.forest import Forest, inherit, join, merge, own_labels
from macromc.kernels.hooks import extra_move, implements
from macromc.kernels.lanes import Lanes, Weights
from macromc.kernels.simd import convert, lane, load, splat, store, to_mask, where
from macromc.kernels.streams import Streams, exponential, load_streams, next_bits, store_streams
from macromc.kernels.vector import LANES, Vector


class BondUpdate(NamedTuple):
    """`beta` = −ln(1 − p) and `ln_dos` are by level from `first_level` on.

    Without them, each lane has the canonical `beta` of its weights and every result stands.
    """

    first_level: int
    beta: np.ndarray
    ln_dos: np.ndarray
    bonds: np.ndarray  # each joins a site to an earlier one, sorted by the later site
    threshold: np.ndarray  # the rest is work space
    forest: Forest
    proposed: np.ndarray


@implements(extra_move, BondUpdate)
def _bond_move(move: BondUpdate, spins: FewStateSpins, lanes: Lanes, weights: Weights) -> None:
    flat = len(move.ln_dos) > 0
    for walker in range(LANES):
        beta = move.beta[(lanes.position[walker] >> lanes.shift) - move.first_level] if flat else weights.beta[walker]
        move.threshold[walker] = min(-math.expm1(-beta) * 2**32, 2**32 - 1)
    bits, streams = next_bits(load_streams(lanes.streams))
    allowance = exponential(bits)
    held, merges, streams = _draw_bonds(move, spins, streams)
    merge(move.forest, merges)
    store_streams(lanes.streams, _recolour(move, spins, streams))
    broken = splat(0, int32)
    for bond in range(len(move.bonds)):
        differs = load(move.proposed, move.bonds[bond, 0]) != load(move.proposed, move.bonds[bond, 1])
        broken = where(differs, broken + 1, broken)
    accepted = 0
    for walker in range(LANES):
        old, new = lanes.position[walker], lane(broken, walker)
        if not flat or (
            lanes.low[walker] <= new <= lanes.high[walker]
            and _ln_weight(move, lanes, old, lane(held, walker)) - _ln_weight(move, lanes, new, lane(held, walker))
            <= lane(allowance, walker)
        ):
            accepted |= 1 << walker
            lanes.position[walker] = new
    mask = to_mask(accepted)
    for site in range(spins.n_sites):
        store(spins.state, site, where(mask, load(move.proposed, site), load(spins.state, site)))


@inlined
def _ln_weight(move: BondUpdate, lanes: Lanes, broken: int, held: int) -> float:
    row = (broken >> lanes.shift) - move.first_level
    beta = move.beta[row]
    return held * math.log(math.expm1(beta)) - (len(move.bonds) - broken) * beta - move.ln_dos[row]


@inlined
def _draw_bonds(move: BondUpdate, spins: FewStateSpins, streams: Streams) -> tuple[Vector, int, Streams]:
    threshold, held, merges, bond = load(move.threshold, 0), splat(0, int32), 0, 0
    for site in range(spins.n_sites):
        label = own_labels(site)
        colour = load(spins.state, site)
        while bond < len(move.bonds) and move.bonds[bond, 1] == site:
            other = move.bonds[bond, 0]
            bits, streams = next_bits(streams)
            holds = (bits < threshold) & (load(spins.state, other) == colour)
            held = where(holds, held + 1, held)
            label, merges = join(move.forest, site, label, other, holds, merges)
            bond += 1
        store(move.forest.parent, site, label)
    return held, merges, streams


@inlined
def _recolour(move: BondUpdate, spins: FewStateSpins, streams: Streams) -> Streams:
    for site in range(spins.n_sites):
        bits, streams = next_bits(streams)
        colour = inherit(move.forest, site, convert(((bits >> 7) * spins.q) >> 25, int32))
        store(move.proposed, site, convert(colour, uint8))
    return streams
