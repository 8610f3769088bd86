"""Single-site updates at random sites, for 16 walkers at once.

All lanes try the same site, each with its own random numbers. Every update keeps the target distribution, so sharing
the site does not correlate their averages. The numbers are drawn a batch ahead, since within the main loop the streams
would take half of AVX2's registers.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import float32, float64, int32, int64, uint32, uint64

from macromc.walk.compiler import simd
from macromc.walk.compiler.kernels import apart, inlined
from macromc.walk.compiler.references import refer
from macromc.walk.compiler.shuffles import gather, has_mask_registers, pick
from macromc.walk.compiler.simd import convert, lane, load, reinterpret, scratch, splat, store, to_bits, where
from macromc.walk.compiler.streams import exponential, fill
from macromc.walk.compiler.vector import LANES, Vector
from macromc.walk.hooks import TABLE_UNIT, Lanes, Weights, commit, look_ahead, propose, random_words

_BATCH = simd.SCRATCH_ROWS - 1  # attempts; a multiple of 16
_LOOK_AHEAD = 8


class _Batch(NamedTuple):
    attempts: int
    sites: np.ndarray  # they run on into the next batch
    words: np.ndarray  # for `propose`
    chances: np.ndarray  # for accepting
    cells: np.ndarray  # where each attempt belongs in the weights' `counts` and `thresholds`


@inlined
def bounds(lanes: Lanes, position: Vector) -> tuple[Vector, Vector]:
    low, high = load(lanes.low, 0), load(lanes.high, 0)
    return where(position < low, position, low), where(position > high, position, high)


@apart
def update_sites(spins: Any, lanes: Lanes, weights: Weights, attempts: int) -> None:
    spins, lanes, weights = refer(spins), refer(lanes), refer(weights)
    sites, words, chances, cells = scratch(uint32), scratch(uint32), scratch(uint32), scratch(int32)
    low, high = bounds(lanes, load(lanes.position, 0))
    by_cells = _cells_suffice(lanes, weights, low, high)
    _draw_sites(sites, 0, 1, spins.n_sites, lanes)
    for start in range(0, attempts, _BATCH):
        count = simd.lesser(attempts - start, _BATCH)
        rows = (count + LANES - 1) // LANES
        _draw_sites(sites, 1, rows, spins.n_sites, lanes)
        fill(words, 0, rows * random_words(spins), lanes.streams)
        fill(chances, 0, count // 2 + 1, lanes.streams)
        batch = refer(_Batch(count, sites, words, chances, cells))
        if not len(weights.thresholds):
            accepted = _try_by_logarithms(spins, lanes, weights, batch, low, high + 1)
        elif by_cells:  # Numba would type the loop twice for a plain True and False
            accepted = _try_by_thresholds(spins, lanes, weights, batch, low, high + 1, np.bool_(True))
        else:
            accepted = _try_by_thresholds(spins, lanes, weights, batch, low, high + 1, np.bool_(False))
        store(lanes.accepted, 0, load(lanes.accepted, 0) + convert(accepted, int64))
        store(sites, 0, load(sites, rows))
        # Afterwards, since a store to an address that is not yet known would hold up the walk's loads.
        for index in range(count * LANES if len(weights.counts) else 0):
            weights.counts[0, uint32(cells[index])] += 1  # a flat index


@inlined
def _cells_suffice(lanes: Lanes, weights: Weights, low: Vector, high: Vector) -> bool:
    """As in a pool: positions are levels, nothing is counted, and the only bounds are the table's own ends."""
    row, last = load(weights.row, 0), len(weights.table) - 1 - weights.reach
    return not (lanes.shift or len(weights.counts) or to_bits((low + row != weights.reach) | (high + row != last)))


@inlined
def _draw_sites(sites: np.ndarray, first: int, rows: int, n_sites: int, lanes: Lanes) -> None:
    fill(sites, first, rows, lanes.streams)
    for row in range(first, first + rows):
        store(sites, row, convert((convert(load(sites, row), uint64) * uint32(n_sites)) >> 32, uint32))


@inlined
def _proposal(spins: Any, batch: _Batch, attempt: int) -> Any:
    site = uint64(batch.sites[uint64(attempt)])
    look_ahead(spins, uint64(batch.sites[uint64(attempt + _LOOK_AHEAD)]))
    change, proposal = propose(spins, site, simd.load_words(batch.words, attempt * random_words(spins)))
    return site, change, proposal


@inlined
def _chance(batch: _Batch, attempt: int) -> Vector:
    """Each walker gets 32 fresh bits. The lower 16, which matter once in 65,536 times, are the upper 16 of another."""
    return simd.load_overlapping(batch.chances, attempt * (LANES // 2))


@inlined
def _allowed(cost: Vector, limit: Vector, target: Vector, low: Vector, end: Vector) -> Vector:
    """Without mask registers LLVM would pack the results of comparisons into bytes to combine them, so there it goes by
    the signs of differences."""
    if has_mask_registers():
        return (cost < limit) & (target >= low) & (target < end)
    return (reinterpret(cost - limit, int32) & ~(target - low) & (target - end)) < 0


@inlined
def _try_by_thresholds(
    spins: Any, lanes: Lanes, weights: Weights, batch: _Batch, low: Vector, end: Vector, by_cells: bool
) -> Vector:
    """Each walker's cell for no change is kept at hand, so that no multiplication delays the look-up. `by_cells` is a
    constant, with which the loop follows nothing else."""
    shift, width = 0 if by_cells else lanes.shift, 2 * weights.reach + 1
    position, first = load(lanes.position, 0), load(weights.row, 0) * width + weights.reach
    cell, accepted = (position >> shift) * width + first, splat(0, int32)
    for attempt in range(batch.attempts):
        site, change, proposal = _proposal(spins, batch, attempt)
        target = position + change
        rise = (target >> shift) - (position >> shift)
        if not by_cells:
            store(batch.cells, attempt, cell + rise)
        threshold = pick(weights.thresholds, cell + rise) if by_cells else gather(weights.thresholds, cell + rise)
        chance = reinterpret(_chance(batch, attempt) >> 1, int32)
        accept = chance < threshold if by_cells else _allowed(chance, threshold, target, low, end)
        position, cell = where(accept, target, position), where(accept, cell + rise * width, cell)
        accepted = where(accept, accepted + 1, accepted)
        commit(spins, site, proposal, accept)
    if by_cells:
        position = convert(convert(cell - weights.reach, float64) / width, int32) - load(weights.row, 0)
    store(lanes.position, 0, position)
    return accepted


@inlined
def _try_by_logarithms(spins: Any, lanes: Lanes, weights: Weights, batch: _Batch, low: Vector, end: Vector) -> Vector:
    position, beta, row, shift = load(lanes.position, 0), load(weights.beta, 0), load(weights.row, 0), lanes.shift
    ln_dos = accepted = splat(0, int32)
    if len(weights.table):
        ln_dos = gather(weights.table, (position >> shift) + row)
    for attempt in range(batch.attempts):
        site, change, proposal = _proposal(spins, batch, attempt)
        target, allowance = position + change, exponential(_chance(batch, attempt))
        if len(weights.table):
            here, there = (position >> shift) + row, (target >> shift) + row
            if len(weights.counts):
                store(batch.cells, attempt, here * (2 * weights.reach) + there + weights.reach)
            if len(weights.increment):
                for walker in range(LANES):
                    weights.table[uint32(lane(here, walker))] += weights.increment[walker]
                ln_dos = gather(weights.table, here)
            target_ln_dos = gather(weights.table, there)
            accept = _allowed(target_ln_dos - ln_dos, convert(allowance * TABLE_UNIT, int32) + 1, target, low, end)
            ln_dos = where(accept, target_ln_dos, ln_dos)
        else:
            accept = _allowed(convert(change, float32) * beta, allowance, target, low, end)
        position, accepted = where(accept, target, position), where(accept, accepted + 1, accepted)
        commit(spins, site, proposal, accept)
    store(lanes.position, 0, position)
    return accepted
