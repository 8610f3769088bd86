"""Overlaps of the spins with a few modes: the order parameter, and what the correlation length needs."""

from typing import Any, NamedTuple

import numpy as np
from numba import float32

from macromc.models.order import Order
from macromc.models.tables import distinct_rows
from macromc.walk.compiler.kernels import inlined
from macromc.walk.compiler.simd import lesser, load, multiply_add, splat, square_root, store, where
from macromc.walk.compiler.vector import LANES, Vector
from macromc.walk.hooks import implements, measure, sum_spins
from macromc.walk.team import aligned_zeros

LARGEST_GROUP = 255  # sites that one byte can count
# The first three are the components of the magnetisation. One for each sublattice follows the last.
QUANTITIES = (
    *("uniform", "second", "third", "signed", "largest", "square", "length"),
    *("modulated", "cosine", "sine", "density", "net", "sublattice"),
)
_SIGNED, _LARGEST, _SQUARE, _LENGTH, _MODULATED, _COSINE, _SINE, _DENSITY, _NET, _SUBLATTICE = range(3, len(QUANTITIES))
_NOISE = 1e-11
_LEAST_AMPLITUDE = 0.01  # of one turned spin


class OrderSums(NamedTuple):
    """Sites that weigh alike in every mode are summed first: group g is `sites[edges[g] : edges[g + 1]]`.

    Mode 0 of `weights[group, mode]` is uniform. The patterns of the order lie between the two `patterns`, and the
    modes after them are modulated, up to those of the `sublattices`. `quantities` lists what to record. For a density,
    s² follows the `components`.
    """

    sites: np.ndarray
    edges: np.ndarray
    weights: np.ndarray
    patterns: tuple[int, int]
    sublattices: int
    in_field: bool
    components: int
    hard_axes: int  # a bit for each component that the order parameter leaves out
    full: float  # the first component's sum in perfect order
    full_square: float  # and the sum of the squares of all components
    noise: float  # a smaller modulation is rounding
    quantities: np.ndarray
    totals: np.ndarray  # by component, with room for four more; from here on all is work space
    amplitudes: np.ndarray  # [component, mode, walker]
    found: np.ndarray


@implements(measure, tuple)
def _measure(spins: Any, position: Vector, values: np.ndarray, row: int) -> Vector:
    """Unless a kind of spin has its own, its running energy is exact, and there is only the order to measure."""
    return measure_order(spins, position, values, row)


@inlined
def measure_order(spins: Any, position: Vector, values: np.ndarray, row: int) -> Vector:
    order, modes = spins.order, spins.order.weights.shape[1]
    if not (values.size and len(order.quantities)):
        return position
    _project(spins, order)
    first, end = order.patterns
    square = modulated = largest = net = splat(0, float32)
    for component in range(order.components):
        start = component * modes
        largest = where(load(order.amplitudes, start) > largest, load(order.amplitudes, start), largest)
        net += _squares(order, start, start + 1)
        if component < 3:
            store(order.found, component, load(order.amplitudes, start) / order.full)
        if not order.hard_axes >> lesser(component, 3) & 1:
            square += _squares(order, start + first, start + end)
            modulated += _squares(order, start + end, start + order.sublattices)
    store(order.found, _NET, square_root(net / order.full_square))
    for mode in range(order.sublattices, modes):
        whole = splat(0, float32)
        for component in range(order.components):
            whole += _squares(order, component * modes + mode, component * modes + mode + 1)
        whole = load(order.amplitudes, mode) if order.in_field else square_root(whole)
        store(order.found, _SUBLATTICE + mode - order.sublattices, whole / order.full)
    store(order.found, _SIGNED, load(order.amplitudes, first) / order.full)
    store(order.found, _LARGEST, largest / order.full)
    store(order.found, _SQUARE, square / order.full_square)
    store(order.found, _LENGTH, square_root(square / order.full_square))
    store(order.found, _MODULATED, where(modulated > order.noise * order.full_square, modulated / order.full_square, 0))
    for part in range(lesser(2, order.sublattices - end)):
        wave = load(order.amplitudes, end + part) / order.full
        store(order.found, _COSINE + part, where(wave * wave > order.noise, wave, 0))
    store(order.found, _DENSITY, load(order.amplitudes, (len(order.amplitudes) - 1) * modes) / spins.n_sites)
    for number in range(len(order.quantities)):
        store(values, row + number, load(order.found, order.quantities[number]))
    return position


@inlined
def _project(spins: Any, order: OrderSums) -> None:
    components, modes, _ = order.amplitudes.shape
    for place in range(components * modes):
        store(order.amplitudes, place, splat(0, float32))
    for group in range(len(order.weights)):
        sum_spins(spins, order.edges[group], order.edges[group + 1])
        for mode in range(modes):
            weight = order.weights[np.uintp(group), np.uintp(mode)]
            for component in range(components):
                place, total = component * modes + mode, load(order.totals, component)
                store(order.amplitudes, place, multiply_add(total, weight, load(order.amplitudes, place)))


@inlined
def _squares(order: OrderSums, first: int, end: int) -> Vector:
    total = splat(0, float32)
    for mode in range(first, end):
        total = multiply_add(load(order.amplitudes, mode), load(order.amplitudes, mode), total)
    return total


def order_sums(order: Order) -> OrderSums:
    n_sites, q = order.lattice.n_sites, order.components
    weights, kind = distinct_rows(order.modes().T.round(9) + 0.0)
    sites = np.argsort(kind, kind="stable")
    place_in_kind = np.arange(n_sites) - np.searchsorted(kind[sites], kind[sites])
    starts = np.flatnonzero(place_in_kind % LARGEST_GROUP == 0)
    components = 1 if order.follows_field and not order.across else order.components
    kinds, recorded = (
        len(order.kinds or ()),
        np.array([QUANTITIES.index(each) for each in order.recorded.values()], np.int64),
    )
    recorded[recorded == _SUBLATTICE] += np.arange(kinds)
    full = n_sites * (q - 1 if order.colours else 1)  # the kernel sums q δ − 1 for each colour
    return OrderSums(
        sites.astype(np.uint32),
        np.r_[starts, n_sites],
        weights[kind[sites[starts]]].astype(np.float32),
        (0, 1) if order.patterns is None else (1, 1 + len(order.patterns)),
        weights.shape[1] - kinds,
        bool(order.field),
        components,
        sum(1 << axis for axis in order.hard_axes),
        float(full),
        float(full) ** 2 * (q / (q - 1) if order.colours and components > 1 else 1),
        min(_NOISE, (_LEAST_AMPLITUDE / n_sites) ** 2),
        recorded,
        aligned_zeros((order.components + 4, LANES), np.float32),
        aligned_zeros((components + order.vacancies, weights.shape[1], LANES), np.float32),
        aligned_zeros((len(QUANTITIES) + kinds, LANES), np.float32),
    )
