"""Planar spins, as `unit[site, 0, walker]` = cos θ and `unit[site, 1, walker]` = sin θ."""

from typing import Any, NamedTuple

import numpy as np
from numba import float32, float64, int32

from macromc.kernels.cache import inlined
from macromc.kernels.graph import Graph, coupling_bits, degree, neighbour, row_of
from macromc.kernels.hooks import commit, implements, look_ahead, measure, propose
from macromc.kernels.simd import (
    convert,
    load,
    multiply_add,
    nearest,
    prefetch,
    splat,
    square_root,
    store,
    where,
)
from macromc.kernels.streams import Streams, next_bits
from macromc.kernels.vector import LANES, Vector

BLOCK = 64  # terms summed in single precision before they join a double


class XYSpins(NamedTuple):
    """A proposal turns a spin by 2·atan(t), with t uniform in ±`turn`.

    `bonds`, `bond_couplings` and `bond_vectors` (always three components) list each bond once.
    With `plaquettes`, the order parameter is the staggered chirality; otherwise the magnetisation.
    """

    n_sites: int
    unit: np.ndarray
    graph: Graph
    bonds: np.ndarray
    bond_couplings: np.ndarray
    bond_vectors: np.ndarray
    dimension: int
    plaquettes: np.ndarray
    plaquette_weights: np.ndarray
    turn: float
    bottom: float  # the energy of position 0
    quanta_per_energy: float


@inlined
def spin_at(spins: XYSpins, site: int) -> tuple[Vector, Vector]:
    return load(spins.unit, 2 * np.intp(site)), load(spins.unit, 2 * np.intp(site) + 1)


@inlined
def set_spin(spins: XYSpins, site: int, x: Vector, y: Vector) -> None:
    store(spins.unit, 2 * np.intp(site), x)
    store(spins.unit, 2 * np.intp(site) + 1, y)


@inlined
def local_field(spins: XYSpins, site: int) -> tuple[Vector, Vector]:
    field_x = field_y = splat(0, float32)
    row = row_of(spins.graph, site)
    for j in range(degree(spins.graph)):
        x, y = spin_at(spins, neighbour(spins.graph, site, row, j))
        coupling = np.int32(coupling_bits(spins.graph, row, j)).view(np.float32)
        field_x = multiply_add(x, coupling, field_x)
        field_y = multiply_add(y, coupling, field_y)
    return field_x, field_y


@inlined
def renormalised(x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """One Newton step towards unit length, so that rounding cannot build up."""
    factor = multiply_add(multiply_add(x, x, y * y), -0.5, 1.5)
    return x * factor, y * factor


@implements(look_ahead, XYSpins)
def _look_ahead(spins: XYSpins, site: int) -> None:
    _prefetch_spin(spins, site)
    row = row_of(spins.graph, site)
    for j in range(degree(spins.graph)):
        _prefetch_spin(spins, neighbour(spins.graph, site, row, j))


@inlined
def _prefetch_spin(spins: XYSpins, site: int) -> None:
    prefetch(spins.unit, 2 * LANES * np.intp(site))
    prefetch(spins.unit, 2 * LANES * np.intp(site) + LANES)


@implements(propose, XYSpins)
def _propose(spins: XYSpins, site: int, streams: Streams) -> Any:
    bits, streams = next_bits(streams)
    tangent = convert(bits | 1, float32) * (spins.turn / 2**31)
    scale = 2 / multiply_add(tangent, tangent, 1)
    cos, sin = scale - 1, scale * tangent
    x, y = spin_at(spins, site)
    new_x, new_y = renormalised(x * cos - y * sin, multiply_add(x, sin, y * cos))
    field_x, field_y = local_field(spins, site)
    change = multiply_add(field_x, x - new_x, field_y * (y - new_y))
    return convert(nearest(change * spins.quanta_per_energy), int32), (x, y, new_x, new_y), streams


@implements(commit, XYSpins)
def _commit(spins: XYSpins, site: int, proposal: Any, accepted: Vector) -> None:
    x, y, new_x, new_y = proposal
    set_spin(spins, site, where(accepted, new_x, x), where(accepted, new_y, y))


@implements(measure, XYSpins)
def _measure(spins: XYSpins, position: Vector, values: np.ndarray, row: int) -> Vector:
    binding = splat(0, float64)
    along_x = along_y = along_z = splat(0, float32)
    for start in range(0, len(spins.bonds), BLOCK):
        block = splat(0, float32)
        for bond in range(start, min(start + BLOCK, len(spins.bonds))):
            x, y = spin_at(spins, spins.bonds[bond, 0])
            other_x, other_y = spin_at(spins, spins.bonds[bond, 1])
            block = multiply_add(multiply_add(x, other_x, y * other_y), spins.bond_couplings[bond], block)
            if values.size:
                current = (x * other_y - y * other_x) * spins.bond_couplings[bond]
                along_x = multiply_add(current, spins.bond_vectors[bond, 0], along_x)
                along_y = multiply_add(current, spins.bond_vectors[bond, 1], along_y)
                along_z = multiply_add(current, spins.bond_vectors[bond, 2], along_z)
        binding += convert(block, float64)
    if values.size:
        share = 1 / (spins.n_sites * spins.dimension)
        store(values, row, convert(binding * share, float32))
        store(values, row + 1, (along_x * along_x + along_y * along_y + along_z * along_z) * share)
        order = _chirality(spins) if len(spins.plaquettes) else _magnetisation(spins)
        store(values, row + 2, order / spins.n_sites)
    return convert((-spins.bottom - binding) * spins.quanta_per_energy, int32)


@inlined
def _chirality(spins: XYSpins) -> Vector:
    """Σ ± (the current round each plaquette), in units of its ground-state value 2√2."""
    total = splat(0, float32)
    for plaquette in range(len(spins.plaquettes)):
        circulation = splat(0, float32)
        for side in range(4):
            x, y = spin_at(spins, spins.plaquettes[plaquette, side])
            next_x, next_y = spin_at(spins, spins.plaquettes[plaquette, (side + 1) % 4])
            circulation = multiply_add(x * next_y - y * next_x, spins.plaquette_weights[plaquette, side], circulation)
        total += circulation
    return total * 8**-0.5


@inlined
def _magnetisation(spins: XYSpins) -> Vector:
    total_x = total_y = splat(0, float32)
    for site in range(spins.n_sites):
        x, y = spin_at(spins, site)
        total_x += x
        total_y += y
    return square_root(total_x * total_x + total_y * total_y)
