"""Unit vectors of two or three components with any terms, as `state[site, component, walker]`.

A spin is always handed round as three vectors. For planar spins the compiler drops the third, which nothing reads.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import float32, float64, int32, int64

from macromc.walk import hooks
from macromc.walk.compiler import simd
from macromc.walk.compiler.kernels import inlined
from macromc.walk.compiler.simd import convert, lane, lesser, load, multiply_add, nearest, splat, store, where
from macromc.walk.compiler.streams import Streams, next_bits, normal
from macromc.walk.compiler.vector import LANES, Vector
from macromc.walk.hooks import hook, implements
from macromc.walk.spins.graph import Graph, coupling_bits, degree, field_bits, neighbour, row_of
from macromc.walk.spins.order import OrderSums, measure_order
from macromc.walk.spins.terms import ANY_ON_BONDS, add_bond_terms, add_site_terms

BLOCK = 64  # terms summed in single precision before they join a double
_CACHED = 2**16  # numbers that any second cache holds, from which they come soon enough unasked

Spin = tuple[Vector, Vector, Vector]


class UnitVectorSpins(NamedTuple):
    """A proposal turns a spin in the plane of two components by 2·atan(t), with t uniform in ±`turn`.

    `bonds` lists each bond once. For a helicity, `twists[bond]` holds J r² and then the three components of J r, with
    r scaled so that the sums are the observables. With `plaquettes`, the order is that of their currents.
    """

    n_sites: int
    state: np.ndarray
    components: tuple[int, ...]  # its length tells the compiler their number
    graph: Graph
    bonds: np.ndarray
    bond_couplings: np.ndarray
    fields: np.ndarray  # empty if there is no term on the sites
    terms: tuple[int, ...]  # its length tells the compiler whether there are further terms
    strengths: np.ndarray
    frame: np.ndarray  # the axes of the components, for those terms; empty if they are x, y and z
    on_sites: np.ndarray  # empty, or for each site xx, yy, zz, and twice xy, xz and yz of its anisotropy
    matrices: tuple[np.ndarray, ...]  # for `MatrixSpins`
    mirrors: np.ndarray  # [set, component]: 1 for the axes within which a normal may lie
    twists: np.ndarray
    plaquettes: np.ndarray
    plaquette_weights: np.ndarray
    turn: float
    bottom: float  # the energy of position 0
    quanta_per_energy: float
    drift: np.ndarray
    order: OrderSums


@inlined
def _row(spins: UnitVectorSpins, site: int, component: int) -> Any:
    return len(spins.components) * np.intp(site) + component


@inlined
def spin_at(spins: UnitVectorSpins, site: int) -> Spin:
    row = _row(spins, site, 0)
    return load(spins.state, row), load(spins.state, row + 1), load(spins.state, row + len(spins.components) - 1)


@inlined
def set_spin(spins: UnitVectorSpins, site: int, chosen: Vector, spin: Spin) -> None:
    """After one Newton step towards unit length, so that rounding cannot build up."""
    factor, old = multiply_add(dot(spins, spin, spin), -0.5, 1.5), spin_at(spins, site)
    store(spins.state, _row(spins, site, 0), where(chosen, spin[0] * factor, old[0]))
    store(spins.state, _row(spins, site, 1), where(chosen, spin[1] * factor, old[1]))
    if len(spins.components) == 3:
        store(spins.state, _row(spins, site, 2), where(chosen, spin[2] * factor, old[2]))


@inlined
def dot(spins: UnitVectorSpins, one: Spin, other: Spin) -> Vector:
    planar = planar_dot(one, other)
    return multiply_add(one[2], other[2], planar) if len(spins.components) == 3 else planar


@inlined
def planar_dot(one: Spin, other: Spin) -> Vector:
    return multiply_add(one[0], other[0], one[1] * other[1])


@inlined
def cross(one: Spin, other: Spin) -> Vector:
    return multiply_add(one[0], other[1], one[1] * other[0] * -1)


@inlined
def scaled_sum(one: Spin, factor: Any, other: Spin) -> Spin:
    x, y = multiply_add(one[0], factor, other[0]), multiply_add(one[1], factor, other[1])
    return x, y, multiply_add(one[2], factor, other[2])


@inlined
def turned(x: Vector, y: Vector, cos: Vector, sin: Vector) -> tuple[Vector, Vector]:
    return multiply_add(x, cos, y * sin * -1), multiply_add(x, sin, y * cos)


@inlined
def cos_and_sin(tangent: Vector) -> tuple[Vector, Vector]:
    """Of twice the angle with this tangent."""
    scale = 2 / multiply_add(tangent, tangent, 1)
    return scale - 1, scale * tangent


@inlined
def as_float(bits: int) -> Any:
    return np.int32(bits).view(np.float32)


@inlined
def _local_field(spins: UnitVectorSpins, site: int, component: int) -> Vector:
    row = row_of(spins.graph, site)
    field = splat(as_float(field_bits(spins.graph, row) * (component == 0)), float32)  # a branch would be mispredicted
    for j in range(degree(spins.graph)):
        other = load(spins.state, _row(spins, neighbour(spins.graph, site, row, j), component))
        field = multiply_add(other, as_float(coupling_bits(spins.graph, row, j)), field)
    return field


@hook
def two_fields(spins: UnitVectorSpins, site: int, first: int, second: int) -> tuple[Vector, Vector]:
    """Those components of the local field."""
    return _local_field(spins, site, first), _local_field(spins, site, second)


@hook
def add_pull(spins: UnitVectorSpins, other: Spin, coupling_bits: int, field: Spin) -> Spin:
    """Of one neighbour."""
    return scaled_sum(other, as_float(coupling_bits), field)


@hook
def add_binding(spins: UnitVectorSpins, bond: int, one: Spin, other: Spin, total: Vector) -> Vector:
    """Minus the energy of that bond."""
    product = dot(spins, one, other)
    if len(spins.terms) and ANY_ON_BONDS:
        product -= _of_bond(spins, one, other)
    return multiply_add(product, spins.bond_couplings[bond], total)


@inlined
def field_at(spins: UnitVectorSpins, site: int) -> Spin:
    """The whole local field, in one pass over the neighbours."""
    row, nothing = row_of(spins.graph, site), splat(-0.0, float32)  # −0 costs no addition
    field = splat(as_float(field_bits(spins.graph, row)), float32), nothing, nothing
    for j in range(degree(spins.graph)):
        other = spin_at(spins, neighbour(spins.graph, site, row, j))
        field = add_pull(spins, other, coupling_bits(spins.graph, row, j), field)
    return field


@inlined
def rise_of_terms(spins: UnitVectorSpins, site: int, old: Spin, new: Spin) -> Vector:
    """In quanta, of all that is not in the local field."""
    rise, row = _of_site(spins, site, new) - _of_site(spins, site, old), row_of(spins.graph, site)
    for j in range(degree(spins.graph) if ANY_ON_BONDS else 0):
        other = spin_at(spins, neighbour(spins.graph, site, row, j))
        rise += _rise_of_bond(spins, old, new, other) * as_float(coupling_bits(spins.graph, row, j))
    return rise * spins.quanta_per_energy


@inlined
def _rise_of_bond(spins: UnitVectorSpins, old: Spin, new: Spin, other: Spin) -> Vector:
    return _of_bond(spins, new, other) - _of_bond(spins, old, other)


@inlined
def _of_bond(spins: UnitVectorSpins, one: Spin, other: Spin) -> Vector:
    return add_bond_terms(spins.strengths, splat(0, float32), (_along_xyz(spins, one), _along_xyz(spins, other)))


@inlined
def _of_site(spins: UnitVectorSpins, site: int, spin: Spin) -> Vector:
    """Its energy, but for the field. A material has matrices, and any other model has formulas."""
    if not len(spins.on_sites):
        return add_site_terms(spins.strengths, splat(0, float32), (_along_xyz(spins, spin),))
    (x, y, z), entries, at = spin, spins.on_sites, np.uintp(site)
    by_x = multiply_add(x, entries[at, 0], multiply_add(y, entries[at, 3], z * entries[at, 4]))
    by_y = multiply_add(y, entries[at, 1], z * entries[at, 5])
    return multiply_add(x, by_x, multiply_add(y, by_y, z * z * entries[at, 2])) * -1


@inlined
def _along_xyz(spins: UnitVectorSpins, spin: Spin) -> Spin:
    if not len(spins.frame):
        return spin
    nothing = splat(0, float32)
    return add_product(spins.frame, 0, spin, (nothing, nothing, nothing))


@inlined
def add_product(matrices: np.ndarray, start: int, spin: Spin, total: Spin) -> Spin:
    """Of the matrix whose nine entries begin at `start`, and the spin."""
    x, y = add_row(matrices, start, spin, total[0]), add_row(matrices, start + 3, spin, total[1])
    return x, y, add_row(matrices, start + 6, spin, total[2])


@inlined
def add_row(matrices: np.ndarray, start: int, spin: Spin, total: Vector) -> Vector:
    total = multiply_add(spin[0], matrices[np.uintp(start)], total)
    total = multiply_add(spin[1], matrices[np.uintp(start + 1)], total)
    return multiply_add(spin[2], matrices[np.uintp(start + 2)], total)


@inlined
def _in_order(first: int, second: int, x: Vector, y: Vector, rest: Vector) -> Spin:
    """From its components `first` and `second`, and the remaining one."""
    return (rest, x, y) if first else (x, y, rest) if second == 1 else (x, rest, y)


@implements(hooks.look_ahead, UnitVectorSpins)
def _look_ahead(spins: UnitVectorSpins, site: int) -> None:
    if len(spins.state) <= _CACHED:
        return
    _prefetch_spin(spins, site)
    row = row_of(spins.graph, site)
    for j in range(degree(spins.graph)):
        _prefetch_spin(spins, neighbour(spins.graph, site, row, j))


@inlined
def _prefetch_spin(spins: UnitVectorSpins, site: int) -> None:
    for component in range(len(spins.components)):
        simd.prefetch(spins.state, LANES * _row(spins, site, component))


@implements(hooks.propose, UnitVectorSpins)
def _propose(spins: UnitVectorSpins, site: int, bits: Vector) -> Any:
    first, second, rest = 0, 1, splat(0, float32)
    angle = bits | 1
    if len(spins.components) == 3:  # all lanes share the plane, which comes from bits that the angle leaves out
        fixed = int64((lane(bits, 0) & 255) * 3 >> 8)
        first, second = 1 >> fixed, 2 - (fixed >> 1)
        rest, angle = load(spins.state, _row(spins, site, fixed)), (bits | 255) - 127
    cos, sin = cos_and_sin(convert(angle, float32) * (spins.turn / 2**31))
    x, y = load(spins.state, _row(spins, site, first)), load(spins.state, _row(spins, site, second))
    new_x, new_y = turned(x, y, cos, sin)
    # From the field along the spin and across it, which need not wait for the angle.
    field_x, field_y = two_fields(spins, site, first, second)
    along, across = multiply_add(field_x, x, field_y * y), multiply_add(field_x, y, field_y * x * -1)
    change = multiply_add(along * spins.quanta_per_energy, 1 - cos, across * spins.quanta_per_energy * sin)
    if len(spins.terms):
        old, new = _in_order(first, second, x, y, rest), _in_order(first, second, new_x, new_y, rest)
        change += rise_of_terms(spins, site, old, new)
    factor = multiply_add(dot(spins, (new_x, new_y, rest), (new_x, new_y, rest)), -0.5, 1.5)
    return convert(nearest(change), int32), (first, second, x, y, new_x * factor, new_y * factor)


@implements(hooks.commit, UnitVectorSpins)
def _commit(spins: UnitVectorSpins, site: int, proposal: Any, accepted: Vector) -> None:
    first, second, x, y, new_x, new_y = proposal
    store(spins.state, _row(spins, site, first), where(accepted, new_x, x))
    store(spins.state, _row(spins, site, second), where(accepted, new_y, y))


@implements(hooks.measure, UnitVectorSpins)
def _measure(spins: UnitVectorSpins, position: Vector, values: np.ndarray, row: int) -> Vector:
    helicity = values.size > 0 and len(spins.twists) > 0
    measured, stiffness, current_squared = _sum_terms(spins, helicity)
    drift = where(measured > position, measured - position, position - measured)
    store(spins.drift, 0, where(drift > load(spins.drift, 0), drift, load(spins.drift, 0)))
    if helicity:
        store(values, row, stiffness)
        store(values, row + 1, current_squared)
    return measure_order(spins, measured, values, row + 2 * helicity)


@inlined
def _sum_terms(spins: UnitVectorSpins, helicity: bool) -> tuple[Vector, Vector, Vector]:
    binding = stiffness = splat(0, float64)
    along_x = along_y = along_z = splat(0, float32)
    for start in range(0, len(spins.bonds), BLOCK):
        block = stiff_block = splat(0, float32)
        for bond in range(start, lesser(start + BLOCK, len(spins.bonds))):
            at = np.uintp(bond)
            one, other = spin_at(spins, spins.bonds[at, 0]), spin_at(spins, spins.bonds[at, 1])
            block = add_binding(spins, at, one, other, block)
            if helicity:
                stiff_block = multiply_add(planar_dot(one, other), spins.twists[at, 0], stiff_block)
                along_x = multiply_add(cross(one, other), spins.twists[at, 1], along_x)
                along_y = multiply_add(cross(one, other), spins.twists[at, 2], along_y)
                along_z = multiply_add(cross(one, other), spins.twists[at, 3], along_z)
        binding, stiffness = binding + convert(block, float64), stiffness + convert(stiff_block, float64)
    for start in range(0, len(spins.fields), BLOCK):
        block = splat(0, float32)
        for site in range(start, lesser(start + BLOCK, len(spins.fields))):
            block = multiply_add(spin_at(spins, site)[0], spins.fields[site], block)
            if len(spins.terms):
                block -= _of_site(spins, site, spin_at(spins, site))
        binding += convert(block, float64)
    position = convert((-spins.bottom - binding) * spins.quanta_per_energy, int32)
    return position, convert(stiffness, float32), along_x * along_x + along_y * along_y + along_z * along_z


@implements(hooks.sum_spins, UnitVectorSpins)
def _sum_spins(spins: UnitVectorSpins, start: int, stop: int) -> None:
    x = y = z = splat(0, float32)
    for index in range(start, stop):
        site = spins.order.sites[np.uintp(index)]
        if len(spins.plaquettes):
            x += _circulation(spins, site)
        else:
            spin = spin_at(spins, site)
            x, y, z = x + spin[0], y + spin[1], z + spin[2]
    store(spins.order.totals, 0, x)
    store(spins.order.totals, 1, y)
    store(spins.order.totals, 2, z)


@inlined
def _circulation(spins: UnitVectorSpins, plaquette: int) -> Vector:
    total, other = splat(0, float32), spin_at(spins, spins.plaquettes[plaquette, 0])
    for side in range(4):
        one, other = other, spin_at(spins, spins.plaquettes[plaquette, (side + 1) % 4])
        total = multiply_add(cross(one, other), spins.plaquette_weights[plaquette, side], total)
    return total


@implements(hooks.draw_mirror, UnitVectorSpins)
def _draw_mirror(spins: UnitVectorSpins, streams: Streams) -> Any:
    """By its normal."""
    x, streams = normal(streams)
    y, streams = normal(streams)
    z, streams = normal(streams)
    bits, streams = next_bits(streams)
    chosen = np.intp(lane(bits, 0) >> 16) * len(spins.mirrors) >> 16
    x, y, z = x * spins.mirrors[chosen, 0], y * spins.mirrors[chosen, 1], z * spins.mirrors[chosen, 2]
    square = dot(spins, (x, y, z), (x, y, z))
    scale = where(square > 1e-30, 1 / simd.square_root(square), 0)
    return (x * scale, y * scale, z * scale), streams


@implements(hooks.bond_rise, UnitVectorSpins)
def _bond_rise(spins: UnitVectorSpins, mirror: Spin, site: int, other: int, coupling_bits: int) -> Vector:
    own, beside = spin_at(spins, site), spin_at(spins, other)
    rise = dot(spins, mirror, own) * 2 * dot(spins, mirror, beside)
    if len(spins.terms) and ANY_ON_BONDS:
        rise += _rise_of_bond(spins, own, reflected(spins, mirror, own), beside)
    return convert(nearest(rise * (2 * spins.quanta_per_energy * as_float(coupling_bits))), int32)


@implements(hooks.site_rise, UnitVectorSpins)
def _site_rise(spins: UnitVectorSpins, mirror: Spin, site: int, field_bits: int) -> Vector:
    rise = dot(spins, mirror, spin_at(spins, site)) * 2 * mirror[0]
    return convert(nearest(rise * (2 * spins.quanta_per_energy * as_float(field_bits))), int32)


@implements(hooks.reflect, UnitVectorSpins)
def _reflect(spins: UnitVectorSpins, mirror: Spin, site: int, chosen: Vector) -> None:
    set_spin(spins, site, chosen, reflected(spins, mirror, spin_at(spins, site)))


@inlined
def reflected(spins: UnitVectorSpins, mirror: Spin, spin: Spin) -> Spin:
    return scaled_sum(mirror, -2 * dot(spins, mirror, spin), spin)
