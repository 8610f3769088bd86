"""Heisenberg spins with a 3×3 matrix on each bond. Only the pull of a neighbour changes."""

import numpy as np
from numba import float32, int32

from macromc.walk import hooks
from macromc.walk.compiler.kernels import inlined
from macromc.walk.compiler.simd import convert, nearest, splat
from macromc.walk.compiler.vector import Vector
from macromc.walk.hooks import implements
from macromc.walk.spins import unit_vectors
from macromc.walk.spins.graph import coupling_bits, degree, field_bits, neighbour, row_of
from macromc.walk.spins.unit_vectors import Spin, UnitVectorSpins, add_product, add_row, as_float, dot, spin_at


class MatrixSpins(UnitVectorSpins):
    """Its `matrices` are the entries of all, and where those of each bond begin. The graph has such a beginning in
    place of each coupling."""


def matrix_table(matrices: np.ndarray, kind: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The entries, and the beginning for each bond from its first site and from its second. At 0 are zeros."""
    entries = np.r_[np.zeros(9), np.stack([matrices, matrices.swapaxes(1, 2)], axis=1).ravel()]
    forth = (9 + 18 * kind).astype(np.int32)
    return entries.astype(np.float32), forth, forth + 9


@implements(unit_vectors.add_pull, MatrixSpins)
def _add_pull(spins: MatrixSpins, other: Spin, coupling_bits: int, field: Spin) -> Spin:
    return add_product(spins.matrices[0], coupling_bits, other, field)


@implements(unit_vectors.two_fields, MatrixSpins)
def _two_fields(spins: MatrixSpins, site: int, first: int, second: int) -> tuple[Vector, Vector]:
    row = row_of(spins.graph, site)
    one, other = splat(as_float(field_bits(spins.graph, row) * (first == 0)), float32), splat(0, float32)
    for j in range(degree(spins.graph)):
        beside, start = spin_at(spins, neighbour(spins.graph, site, row, j)), coupling_bits(spins.graph, row, j)
        one = add_row(spins.matrices[0], start + 3 * first, beside, one)
        other = add_row(spins.matrices[0], start + 3 * second, beside, other)
    return one, other


@inlined
def _pull(spins: MatrixSpins, other: Spin, start: int) -> Spin:
    nothing = splat(-0.0, float32)
    return add_product(spins.matrices[0], start, other, (nothing, nothing, nothing))


@implements(unit_vectors.add_binding, MatrixSpins)
def _add_binding(spins: MatrixSpins, bond: int, one: Spin, other: Spin, total: Vector) -> Vector:
    return total + dot(spins, one, _pull(spins, other, spins.matrices[1][bond]))


@implements(hooks.bond_rise, MatrixSpins)
def _bond_rise(spins: MatrixSpins, mirror: Spin, site: int, other: int, coupling_bits: int) -> Vector:
    pull = _pull(spins, spin_at(spins, other), coupling_bits)
    rise = dot(spins, mirror, spin_at(spins, site)) * dot(spins, mirror, pull)
    return convert(nearest(rise * (4 * spins.quanta_per_energy)), int32)
