"""The one walk behind Metropolis, PMC, Wang-Landau and the correction."""

from typing import Any

from macromc.walk.compiler.kernels import inlined, kernel
from macromc.walk.compiler.references import refer
from macromc.walk.compiler.simd import load, store, where
from macromc.walk.hooks import Lanes, Record, Weights, count_all_proposals, extra_move, measure
from macromc.walk.moves.local import bounds, update_sites


@kernel
def walk(spins: Any, lanes: Lanes, weights: Weights, move: Any, attempts: int, sweeps: int, record: Record) -> None:
    """Each sweep is `attempts` single-site updates, then the extra `move`, if any, then a measurement."""
    _walk(refer(spins), refer(lanes), refer(weights), refer(move), attempts, sweeps, refer(record))


@inlined
def _walk(spins: Any, lanes: Lanes, weights: Weights, move: Any, attempts: int, sweeps: int, record: Record) -> None:
    for sweep in range(sweeps):
        update_sites(spins, lanes, weights, attempts)
        extra_move(move, spins, lanes, weights)
        if weights.broad:
            count_all_proposals(spins, lanes, weights)
        position = load(lanes.position, 0)
        if len(record.position):
            store(record.position, sweep, position)
        low, high = bounds(lanes, position)
        position = measure(spins, position, record.values, sweep * record.values.shape[1])
        store(lanes.position, 0, where(position < low, low, where(position > high, high, position)))
