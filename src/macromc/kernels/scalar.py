"""The same walk as `walk.py`, one walker and one plain step at a time.

It runs custom models, and is the reference against which the lanes are tested.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from macromc.kernels.cache import Kernel, inlined
from macromc.kernels.lanes import TABLE_UNIT, Lanes, Record, Weights

_WORD = 0xFFFFFFFF


class ScalarSpins(NamedTuple):
    n_sites: int
    states: np.ndarray  # [walker, site]
    data: np.ndarray
    bottom: float  # the energy of position 0
    quanta_per_energy: float
    largest_change: int  # in quanta
    drifts: bool  # whether energy changes are rounded, so that positions must be recomputed


@inlined
def _uniform(stream: np.ndarray) -> float:
    """xoshiro128++, as in each lane."""
    a, b, c, d = np.int64(stream[0]), np.int64(stream[1]), np.int64(stream[2]), np.int64(stream[3])
    total = (a + d) & _WORD
    c ^= a
    d ^= b
    stream[0], stream[1], stream[2], stream[3] = a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21)
    return ((((total << 7) | (total >> 25)) + a) & _WORD) / 2**32


@numba.njit(nogil=True, error_model="numpy")
def scalar_walk(
    energy: Kernel,
    propose: Kernel,
    measure: Kernel,
    spins: ScalarSpins,
    lanes: Lanes,
    weights: Weights,
    attempts: int,
    sweeps: int,
    record: Record,
) -> Any:
    """Returns an energy change that exceeded the stated largest one, or zero."""
    table, counts, shift = weights.table, weights.counts, lanes.shift
    measured = np.zeros(record.values.shape[1])
    for walker in range(len(spins.states)):
        state, stream = spins.states[walker], lanes.streams[:, walker].copy()
        position, row = np.int64(lanes.position[walker]), weights.row[walker]
        for sweep in range(sweeps):
            low, high = min(lanes.low[walker], position), max(lanes.high[walker], position)
            for _ in range(attempts):
                site = int(_uniform(stream) * spins.n_sites)
                value, change = propose(state, spins.data, site, _uniform(stream))
                if not abs(change * spins.quanta_per_energy) <= spins.largest_change:
                    return float(change)
                target = position + round(change * spins.quanta_per_energy)
                if len(table):
                    here, there = row + (position >> shift), row + (target >> shift)
                    if len(counts):
                        counts[here, there - here + counts.shape[1] // 2] += 1
                    if len(weights.increment):
                        table[here] += weights.increment[walker]
                    cost = np.int64(table[there] - table[here]) / (TABLE_UNIT * 2.0**32)
                else:
                    cost = weights.beta[walker] * (target - position)
                if low <= target <= high and (cost <= 0 or _uniform(stream) < math.exp(-cost)):
                    state[site], position = value, target
                    lanes.accepted[walker] += 1
            if len(record.position):
                record.position[sweep, walker] = position
                measure(state, spins.data, measured)
                for observable in range(len(measured)):
                    record.values[sweep, observable, walker] = measured[observable]
            if spins.drifts:
                recomputed = int((energy(state, spins.data) - spins.bottom) * spins.quanta_per_energy)
                position = min(max(recomputed, low), high)
        lanes.position[walker] = position
        for word in range(len(stream)):
            lanes.streams[word, walker] = stream[word]
    return 0.0
