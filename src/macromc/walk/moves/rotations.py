"""Moves of all unit vectors at once: over-relaxation, and for planar order twists and the symmetries of the plane."""

from typing import NamedTuple

import numpy as np
from numba import float32, float64, int32

from macromc.walk.compiler.kernels import inlined
from macromc.walk.compiler.simd import convert, lesser, load, multiply_add, nearest, splat, to_mask, where
from macromc.walk.compiler.streams import load_streams, next_bits, next_index, store_streams
from macromc.walk.compiler.vector import Vector
from macromc.walk.hooks import Lanes, Weights, extra_move, implements
from macromc.walk.moves.mixture import Both
from macromc.walk.moves.ordered import both_orders
from macromc.walk.moves.tempered import Tempered, jump
from macromc.walk.spins import unit_vectors
from macromc.walk.spins.unit_vectors import BLOCK, UnitVectorSpins, dot, field_at, scaled_sum, set_spin, spin_at, turned
from macromc.walk.team import Team

_RELAXATION_PASSES = 4


class OverRelaxation(NamedTuple):
    """So many `passes` along `order`."""

    order: np.ndarray
    passes: int
    longest_jump: int


class Twist(NamedTuple):
    """It changes the winding number along one axis by ±1.

    It turns each site by an angle whose cosine and sine are `site_turns[axis, site]`. The angle between the ends
    of a bond changes by φ, and `bond_turns[axis, bond]` holds J (1 − cos φ) and J sin φ.
    """

    site_turns: np.ndarray
    bond_turns: np.ndarray
    longest_jump: int


@implements(extra_move, OverRelaxation)
def _over_relax(move: OverRelaxation, spins: UnitVectorSpins, lanes: Lanes, weights: Weights) -> None:
    """Mirrors each spin about its local field. That keeps exchange and field, so only further terms can refuse it."""
    streams = load_streams(lanes.streams)
    for _ in range(move.passes):
        for index in range(spins.n_sites):
            site = np.uint64(move.order[np.uintp(index)])
            spin, field = spin_at(spins, site), field_at(spins, site)
            strength = dot(spins, field, field)
            mirrored = scaled_sum(field, 2 * dot(spins, field, spin) / strength, (-spin[0], -spin[1], -spin[2]))
            accepted = strength > 1e-20
            if len(spins.terms):
                rise = where(accepted, unit_vectors.rise_of_terms(spins, site, spin, mirrored), 0)
                target = load(lanes.position, 0) + convert(nearest(rise), int32)
                allowed, streams = jump(lanes, weights, target, splat(0, float64), move.longest_jump, streams)
                accepted &= allowed
            set_spin(spins, site, accepted, mirrored)
    if len(spins.terms):
        store_streams(lanes.streams, streams)


@implements(extra_move, Twist)
def _twist_if_possible(move: Twist, spins: UnitVectorSpins, lanes: Lanes, weights: Weights) -> None:
    may_be_planar = len(spins.components) == 2 or len(spins.terms) or len(spins.matrices)  # which spares compiling it
    if may_be_planar and len(move.site_turns):
        _twist(move, spins, lanes, weights)


@inlined
def _twist(move: Twist, spins: UnitVectorSpins, lanes: Lanes, weights: Weights) -> None:
    axis, lanes.sites[0] = next_index(lanes.sites[0], len(move.site_turns))
    coins, streams = next_bits(load_streams(lanes.streams))
    sense = where((coins & 1) == 1, splat(1, float32), -1)
    change = _twist_energy(move, spins, axis, sense) * spins.quanta_per_energy
    target = load(lanes.position, 0) + convert(nearest(change), int32)
    twisted, streams = jump(lanes, weights, target, splat(0, float64), move.longest_jump, streams)
    bits, streams = next_bits(streams)
    store_streams(lanes.streams, streams)
    # The same pass mirrors the plane, or not, and turns it by a random angle. Neither changes the energy.
    mirror = where((coins & 2) == 2, splat(1, float32), -1)
    cos, sin = unit_vectors.cos_and_sin(convert(bits | 1, float32) * 2.0**-31)
    for site in range(spins.n_sites):
        x, y, z = spin_at(spins, site)
        twist_cos = where(twisted, splat(move.site_turns[axis, site, 0], float32), 1)
        twist_sin = where(twisted, sense * move.site_turns[axis, site, 1], 0)
        x, y = turned(x, y, twist_cos, twist_sin)
        x, y = turned(x, y * mirror, cos, sin)
        set_spin(spins, site, to_mask(0xFFFF), (x, y, z))


@inlined
def _twist_energy(move: Twist, spins: UnitVectorSpins, axis: int, sense: Vector) -> Vector:
    total = splat(0, float64)
    for start in range(0, len(spins.bonds), BLOCK):
        stiff = current = splat(0, float32)
        for bond in range(start, lesser(start + BLOCK, len(spins.bonds))):
            one, other = spin_at(spins, spins.bonds[bond, 0]), spin_at(spins, spins.bonds[bond, 1])
            stiff = multiply_add(unit_vectors.planar_dot(one, other), move.bond_turns[axis, bond, 0], stiff)
            current = multiply_add(unit_vectors.cross(one, other), move.bond_turns[axis, bond, 1], current)
        total += convert(multiply_add(current, sense, stiff), float64)
    return total


def flat_move(team: Team, rule: Tempered) -> Both:
    phase, (here, there) = team.model.twist_phases(), team.model.lattice.bonds.T
    angle = phase[:, there] - phase[:, here]
    bond_turns = np.stack([1 - np.cos(angle), np.sin(angle)], axis=-1) * team.spins.bond_couplings[:, None]
    twist = Twist(
        np.ascontiguousarray(np.stack([np.cos(phase), np.sin(phase)], axis=-1), np.float32),
        np.ascontiguousarray(bond_turns, np.float32),
        rule.longest_jump,
    )
    return Both(OverRelaxation(both_orders(team)[0], _RELAXATION_PASSES, rule.longest_jump), twist)
