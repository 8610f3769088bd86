"""The one walk behind Metropolis, PMC, Wang-Landau and the correction, for 16 walkers at once.

All lanes try the same site, each with its own random numbers. Every single-site update keeps the
target distribution, so sharing the site does not correlate their averages.
"""

from typing import Any

from numba import float32, int32, int64, uint32, uint64

from macromc.kernels.cache import inlined, kernel
from macromc.kernels.hooks import commit, extra_move, look_ahead, measure, propose
from macromc.kernels.lanes import BATCH, CENSUS_REACH, TABLE_UNIT, Lanes, Record, Weights
from macromc.kernels.shuffles import gather
from macromc.kernels.simd import convert, lane, load, splat, store, where
from macromc.kernels.slopes import decide, no_zone
from macromc.kernels.streams import exponential, load_streams, next_bits, next_index, store_streams
from macromc.kernels.vector import LANES, Vector

_LOOK_AHEAD = 8
_MOST_LOOK_UPS = BATCH // 8  # with more, the slopes save nothing, and are given a rest
_PLAIN_BATCHES = 32
_COUNTER_BITS = 64 // (2 * CENSUS_REACH + 1)
_COUNTER_FULL = 2**_COUNTER_BITS - 1


@kernel
def walk(spins: Any, lanes: Lanes, weights: Weights, move: Any, attempts: int, sweeps: int, record: Record) -> None:
    """Each sweep is `attempts` single-site updates, then the extra `move`, if any, then a measurement."""
    for sweep in range(sweeps):
        _update_sites(spins, lanes, weights, attempts)
        extra_move(move, spins, lanes, weights)
        if weights.census:
            _take_census(spins, lanes, weights)
        position = load(lanes.position, 0)
        if len(record.position):
            store(record.position, sweep, position)
        low, high = _bounds(lanes, position)
        position = measure(spins, position, record.values, sweep * record.values.shape[1])
        store(lanes.position, 0, where(position < low, low, where(position > high, high, position)))


@inlined
def _bounds(lanes: Lanes, position: Vector) -> tuple[Vector, Vector]:
    low, high = load(lanes.low, 0), load(lanes.high, 0)
    return where(position < low, position, low), where(position > high, position, high)


@inlined
def _update_sites(spins: Any, lanes: Lanes, weights: Weights, attempts: int) -> None:
    position, streams, sites = load(lanes.position, 0), load_streams(lanes.streams), lanes.sites[0]
    low, high = _bounds(lanes, position)
    beta, row, shift = load(weights.beta, 0), load(weights.row, 0), lanes.shift
    flat, counting, learning = len(weights.table) > 0, len(weights.counts) > 0, len(weights.increment) > 0
    ln_dos, zone, accepted = splat(0, int32), no_zone(), splat(0, int32)
    coming_sites, plain_batches = sites, 0 if len(weights.slopes) else attempts
    for _ in range(_LOOK_AHEAD):
        _, coming_sites = next_index(coming_sites, spins.n_sites)
    for start in range(0, attempts, BATCH):
        batch, look_ups = min(BATCH, attempts - start), 0
        if flat and plain_batches:
            ln_dos = gather(weights.table, (position >> shift) + row)
        for attempt in range(batch):
            coming, coming_sites = next_index(coming_sites, spins.n_sites)
            look_ahead(spins, coming)
            site, sites = next_index(sites, spins.n_sites)
            change, proposal, streams = propose(spins, site, streams)
            bits, streams = next_bits(streams)
            allowance = exponential(bits)
            target = position + change
            accept = (target >= low) & (target <= high)
            if flat:
                here, there = (position >> shift) + row, (target >> shift) + row
                limit = convert(allowance * TABLE_UNIT, int32)
                if counting:
                    width = weights.counts.shape[1]
                    store(weights.uncounted, attempt, here * (width - 1) + there + width // 2)
                if plain_batches:
                    if learning:
                        _learn(weights, here)
                        ln_dos = gather(weights.table, here)
                    target_ln_dos = gather(weights.table, there)
                    accept &= target_ln_dos - ln_dos <= limit
                    ln_dos = where(accept, target_ln_dos, ln_dos)
                else:
                    affordable, zone, looked_up = decide(weights, zone, here, there, limit)
                    accept, look_ups = accept & affordable, look_ups + looked_up
            else:
                accept &= convert(change, float32) * beta <= allowance
            position = where(accept, target, position)
            accepted = where(accept, accepted + 1, accepted)
            commit(spins, site, proposal, accept)
        if counting:
            _count(weights, batch)
        plain_batches = _PLAIN_BATCHES if look_ups > _MOST_LOOK_UPS else max(0, plain_batches - 1)
    store(lanes.position, 0, position)
    store(lanes.accepted, 0, load(lanes.accepted, 0) + convert(accepted, int64))
    store_streams(lanes.streams, streams)
    lanes.sites[0] = sites


@inlined
def _learn(weights: Weights, here: Vector) -> None:
    for walker in range(LANES):
        weights.table[uint32(lane(here, walker))] += weights.increment[walker]


@inlined
def _count(weights: Weights, attempts: int) -> None:
    """Afterwards, since a store to an address that is not yet known would hold up the walk's loads."""
    for index in range(attempts * LANES):
        weights.counts[0, uint32(weights.uncounted[uint32(index)])] += 1  # a flat index


@inlined
def _take_census(spins: Any, lanes: Lanes, weights: Weights) -> None:
    """Where a site has only one proposal, this counts them all, without the noise of drawing sites."""
    streams, width = load_streams(lanes.streams), weights.counts.shape[1]
    here = (load(lanes.position, 0) >> lanes.shift) + load(weights.row, 0)
    for start in range(0, spins.n_sites, _COUNTER_FULL):
        packed = splat(0, uint64)
        for site in range(start, min(start + _COUNTER_FULL, spins.n_sites)):
            change = propose(spins, uint64(site), streams)[0]
            packed += splat(1, uint64) << convert((change + width // 2) * _COUNTER_BITS, uint64)
        for walker in range(LANES):
            row, counters = uint32(lane(here, walker)), int64(lane(packed, walker))
            for column in range(width):
                weights.counts[row, column] += (counters >> (column * _COUNTER_BITS)) & _COUNTER_FULL
