"""The one walk behind Metropolis, PMC, Wang-Landau and the correction."""

from typing import Any

from macromc.walk.compiler.kernels import apart, kernel
from macromc.walk.compiler.references import refer
from macromc.walk.compiler.simd import load, store, where
from macromc.walk.hooks import Lanes, Record, Weights, count_all_proposals, extra_move, hook, implements, measure
from macromc.walk.moves.local import bounds, update_sites


@kernel
def walk(spins: Any, lanes: Lanes, weights: Weights, move: Any, attempts: int, sweeps: int, record: Record) -> None:
    """Each sweep is `attempts` single-site updates, then the extra `move`, if any, then a measurement."""
    walkers, places, rule, moves, results = refer(spins), refer(lanes), refer(weights), refer(move), refer(record)
    for sweep in range(sweeps):
        update_sites(walkers, places, rule, attempts)
        whole_move(moves, walkers, places, rule)
        _end_sweep(walkers, places, rule, sweep, results)


@apart
def _end_sweep(spins: Any, lanes: Lanes, weights: Weights, sweep: int, record: Record) -> None:
    spins, lanes, weights = refer(spins), refer(lanes), refer(weights)
    if weights.broad:
        count_all_proposals(spins, lanes, weights)
    position = load(lanes.position, 0)
    if len(record.position):
        store(record.position, sweep, position)
    low, high = bounds(lanes, position)
    position = measure(spins, position, record.values, sweep * record.values.shape[1])
    store(lanes.position, 0, where(position < low, low, where(position > high, high, position)))


@hook
def whole_move(move: Any, spins: Any, lanes: Lanes, weights: Weights) -> None:
    """An `extra_move` that is compiled once for all mixtures that hold it. A mixture itself stays in its caller."""
    _single_move(move, spins, lanes, weights)


@implements(whole_move, type(None))
def _no_move(move: Any, spins: Any, lanes: Lanes, weights: Weights) -> None:
    """The paper's walk."""


@apart
def _single_move(move: Any, spins: Any, lanes: Lanes, weights: Weights) -> None:
    extra_move(refer(move), refer(spins), refer(lanes), refer(weights))
