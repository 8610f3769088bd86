"""Extra moves that are made of others."""

from typing import Any, NamedTuple

from macromc.kernels.hooks import extra_move, implements
from macromc.kernels.lanes import Lanes, Weights
from macromc.kernels.streams import next_index

_STEPS = 2**16


class Both(NamedTuple):
    """One extra move after another."""

    first: Any
    second: Any


class Repeated(NamedTuple):
    """A move that is made so many `times` on average. Chance decides on the fraction, whatever the state."""

    move: Any
    times: float


@implements(extra_move, Both)
def _both_moves(move: Both, spins: Any, lanes: Lanes, weights: Weights) -> None:
    extra_move(move.first, spins, lanes, weights)
    extra_move(move.second, spins, lanes, weights)


@implements(extra_move, Repeated)
def _repeated_move(move: Repeated, spins: Any, lanes: Lanes, weights: Weights) -> None:
    chance, lanes.sites[0] = next_index(lanes.sites[0], _STEPS)
    for _ in range(int(move.times + chance / _STEPS)):
        extra_move(move.move, spins, lanes, weights)
