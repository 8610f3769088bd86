"""Overlaps of the spins with a few modes: the order parameter, and what the correlation length needs."""

from typing import Any, NamedTuple

import numpy as np
from numba import float32

from macromc.kernels.cache import inlined
from macromc.kernels.hooks import component_sum
from macromc.kernels.simd import load, multiply_add, splat, square_root, store, where
from macromc.kernels.vector import Vector

LARGEST_GROUP = 255  # sites that one byte can count
QUANTITIES = ("uniform", "signed", "largest", "square", "length", "modulated", "cosine", "sine", "density")
_UNIFORM, _SIGNED, _LARGEST, _SQUARE, _LENGTH, _MODULATED, _COSINE, _SINE, _DENSITY = range(len(QUANTITIES))


class OrderSums(NamedTuple):
    """Sites that weigh alike in every mode are summed first: group g is `sites[edges[g] : edges[g + 1]]`.

    Mode 0 of `weights[group, mode]` is uniform. The patterns of the order lie between the two `patterns`, and the
    modes after them are modulated. `quantities` lists what to record.
    """

    sites: np.ndarray
    edges: np.ndarray
    weights: np.ndarray
    patterns: tuple[int, int]
    components: int
    density: int  # the component that is s², or 0
    full: float  # the first component's sum in perfect order
    full_square: float  # and the sum of the squares of all components
    noise: float  # a smaller modulation is rounding
    quantities: np.ndarray
    amplitudes: np.ndarray  # the rest is work space
    found: np.ndarray


@inlined
def measure_order(spins: Any, values: np.ndarray, row: int) -> None:
    order = spins.order
    if not len(order.quantities):
        return
    square = modulated = largest = splat(0, float32)
    for component in range(order.components):
        _project(spins, component, order.weights.shape[1])
        uniform = load(order.amplitudes, 0) / order.full
        largest = where(uniform > largest, uniform, largest)
        square += _squares(order, order.patterns[0], order.patterns[1])
        modulated += _squares(order, order.patterns[1], order.weights.shape[1])
        if component == 0:
            store(order.found, _UNIFORM, uniform)
            store(order.found, _SIGNED, load(order.amplitudes, order.patterns[0]) / order.full)
            for part in range(min(2, order.weights.shape[1] - order.patterns[1])):
                wave = load(order.amplitudes, order.patterns[1] + part) / order.full
                store(order.found, _COSINE + part, where(wave * wave > order.noise, wave, 0))
    store(order.found, _LARGEST, largest)
    store(order.found, _SQUARE, square / order.full_square)
    store(order.found, _LENGTH, square_root(square / order.full_square))
    store(order.found, _MODULATED, where(modulated > order.noise * order.full_square, modulated / order.full_square, 0))
    if order.density:
        _project(spins, order.density, 1)
        store(order.found, _DENSITY, load(order.amplitudes, 0) / spins.n_sites)
    for number in range(len(order.quantities)):
        store(values, row + number, load(order.found, order.quantities[number]))


@inlined
def _project(spins: Any, component: int, modes: int) -> None:
    order = spins.order
    for mode in range(modes):
        store(order.amplitudes, mode, splat(0, float32))
    for group in range(len(order.weights)):
        total = component_sum(spins, component, order.sites, order.edges[group], order.edges[group + 1])
        for mode in range(modes):
            store(order.amplitudes, mode, multiply_add(total, order.weights[group, mode], load(order.amplitudes, mode)))


@inlined
def _squares(order: OrderSums, first: int, end: int) -> Vector:
    total = splat(0, float32)
    for mode in range(first, end):
        total = multiply_add(load(order.amplitudes, mode), load(order.amplitudes, mode), total)
    return total
