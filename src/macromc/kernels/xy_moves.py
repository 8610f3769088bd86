"""Moves of all planar spins at once: over-relaxation, twists, and the symmetries of the plane."""

from typing import NamedTuple

import numpy as np
from numba import float32, float64, int32

from macromc.kernels.cache import inlined
from macromc.kernels.hooks import extra_move, implements
from macromc.kernels.lanes import TABLE_UNIT, Lanes, Weights
from macromc.kernels.simd import convert, gather, load, multiply_add, nearest, splat, store, where
from macromc.kernels.streams import Streams, exponential, load_streams, next_bits, next_index, store_streams
from macromc.kernels.vector import Vector
from macromc.kernels.xy import BLOCK, XYSpins, local_field, renormalised, set_spin, spin_at


class PlanarMoves(NamedTuple):
    """`passes` of over-relaxation, and then a twist, which changes the winding number along one axis by ±1.

    A twist turns each site by an angle whose cosine and sine are `site_turns[axis, site]`. The angle between the ends
    of a bond changes by φ, and `bond_turns[axis, bond]` holds J (1 − cos φ) and J sin φ. A twist that changes
    the position by more than `longest_jump` is refused, since differences of the table wrap round.
    """

    passes: int
    site_turns: np.ndarray
    bond_turns: np.ndarray
    longest_jump: int


@implements(extra_move, PlanarMoves)
def _planar_moves(move: PlanarMoves, spins: XYSpins, lanes: Lanes, weights: Weights) -> None:
    for _ in range(move.passes):
        _over_relax(spins)
    axis, lanes.sites[0] = next_index(lanes.sites[0], len(move.site_turns))
    coins, streams = next_bits(load_streams(lanes.streams))
    sense = where((coins & 1) == 1, splat(1, float32), -1)
    change = _twist_energy(move, spins, axis, sense) * spins.quanta_per_energy
    twisted, streams = _accept(lanes, weights, convert(nearest(change), int32), move.longest_jump, streams)
    bits, streams = next_bits(streams)
    store_streams(lanes.streams, streams)
    # The same pass mirrors the plane, or not, and turns it by a random angle. Neither changes the energy.
    mirror = where((coins & 2) == 2, splat(1, float32), -1)
    tangent = convert(bits | 1, float32) * 2.0**-31
    scale = 2 / multiply_add(tangent, tangent, 1)
    cos, sin = scale - 1, scale * tangent
    for site in range(spins.n_sites):
        x, y = spin_at(spins, site)
        twist_cos = where(twisted, splat(move.site_turns[axis, site, 0], float32), 1)
        twist_sin = where(twisted, sense * move.site_turns[axis, site, 1], 0)
        x, y = _turned(x, y, twist_cos, twist_sin)
        x, y = _turned(x, y * mirror, cos, sin)
        x, y = renormalised(x, y)
        set_spin(spins, site, x, y)


@inlined
def _turned(x: Vector, y: Vector, cos: Vector, sin: Vector) -> tuple[Vector, Vector]:
    return x * cos - y * sin, multiply_add(x, sin, y * cos)


@inlined
def _over_relax(spins: XYSpins) -> None:
    """Mirrors each spin about its local field, which keeps the energy and so needs no acceptance step."""
    # Even sites, then odd ones, so that an update need not wait for the one before it.
    for parity in range(2):
        for site in range(parity, spins.n_sites, 2):
            x, y = spin_at(spins, site)
            field_x, field_y = local_field(spins, site)
            strength = multiply_add(field_x, field_x, field_y * field_y)
            factor = 2 * multiply_add(field_x, x, field_y * y) / strength
            new_x, new_y = renormalised(factor * field_x - x, factor * field_y - y)
            defined = strength > 1e-20
            set_spin(spins, site, where(defined, new_x, x), where(defined, new_y, y))


@inlined
def _twist_energy(move: PlanarMoves, spins: XYSpins, axis: int, sense: Vector) -> Vector:
    total = splat(0, float64)
    for start in range(0, len(spins.bonds), BLOCK):
        strain = current = splat(0, float32)
        for bond in range(start, min(start + BLOCK, len(spins.bonds))):
            x, y = spin_at(spins, spins.bonds[bond, 0])
            other_x, other_y = spin_at(spins, spins.bonds[bond, 1])
            strain = multiply_add(multiply_add(x, other_x, y * other_y), move.bond_turns[axis, bond, 0], strain)
            current = multiply_add(x * other_y - y * other_x, move.bond_turns[axis, bond, 1], current)
        total += convert(multiply_add(current, sense, strain), float64)
    return total


@inlined
def _accept(lanes: Lanes, weights: Weights, change: Vector, longest: int, streams: Streams) -> tuple[Vector, Streams]:
    """Metropolis's rule for a change beyond the reach of local moves. Moves the accepted lanes' positions."""
    position = load(lanes.position, 0)
    bits, streams = next_bits(streams)
    allowance = exponential(bits)
    target = position + change
    accept = (target >= load(lanes.low, 0)) & (target <= load(lanes.high, 0))
    accept &= (change <= longest) & (change >= -longest)
    target = where(accept, target, position)
    if len(weights.table):
        row = load(weights.row, 0)
        here, there = (position >> lanes.shift) + row, (target >> lanes.shift) + row
        accept &= gather(weights.table, there) - gather(weights.table, here) <= convert(allowance * TABLE_UNIT, int32)
    else:
        accept &= convert(change, float32) * load(weights.beta, 0) <= allowance
    store(lanes.position, 0, where(accept, target, position))
    return accept, streams
