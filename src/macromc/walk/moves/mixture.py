"""What a sweep consists of. A model's `Dynamics` names the modules of its moves. That of its ordered sweeps offers
`ordered_move(team, rule, sweeps)`, and those of its cluster moves offer:

`flat_move(team, rule)`: a move for the kernel that keeps any weights. It may put itself under the `Tempered` rule.
`canonical_move(team, walkers)`, if it has a move at each lane's own β; and `ERGODIC`, if that needs no local moves.
`tune(move, model)` and `tuned(move)`, the arrays that this reads and changes, if it adapts before recording.

Sweeps in a fixed order can fall into cycles, so some updates at random sites always go with them.
"""

import functools
import importlib
import math
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from macromc.models.base import Model, facts_of
from macromc.models.dynamics import MOVES, Dynamics
from macromc.runtime.errors import MacroMCError, one_of
from macromc.runtime.lock import one_at_a_time
from macromc.walk.compiler.streams import next_index
from macromc.walk.hooks import Lanes, Weights, extra_move, implements
from macromc.walk.loop import whole_move
from macromc.walk.moves.tempered import Tempering
from macromc.walk.team import Team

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
@implements(whole_move, Both)
def _both_moves(move: Both, spins: Any, lanes: Lanes, weights: Weights) -> None:
    whole_move(move.first, spins, lanes, weights)
    whole_move(move.second, spins, lanes, weights)


@implements(extra_move, Repeated)
@implements(whole_move, Repeated)
def _repeated_move(move: Repeated, spins: Any, lanes: Lanes, weights: Weights) -> None:
    chance, lanes.sites[0] = next_index(lanes.sites[0], _STEPS)
    for _ in range(np.intp(move.times + chance / _STEPS)):
        whole_move(move.move, spins, lanes, weights)


def checked_moves(model: Model, moves: str) -> str:
    moves, dynamics = one_of("kind of moves", moves, MOVES), facts_of(model).dynamics
    if moves == "cluster" and not dynamics.clusters:
        reason = f", since {dynamics.no_clusters}" if dynamics.no_clusters else ""
        raise MacroMCError(f"{model.name} has no cluster moves{reason}; use --moves local")
    if moves == "ordered" and not dynamics.mixture:
        raise MacroMCError(f"{model.name} has no ordered sweeps, since only built-in models do; use --moves local")
    return moves


def module_named(name: str) -> ModuleType:
    with one_at_a_time:
        return importlib.import_module(name)


class Moves:
    """A team's moves of one kind, for one table. So many `rounds` of them count as one sweep."""

    def __init__(
        self, team: Team, kind: str, tempering: Tempering, rounds: int = 1, dynamics: Dynamics | None = None
    ) -> None:
        self.team, dynamics = team, dynamics or facts_of(team.model).dynamics
        mixture, modules = dynamics.mixture_for(kind), list(map(module_named, dynamics.clusters_for(kind)))
        self.attempts = rounds * math.ceil(team.model.n_sites * (mixture.local if mixture else 1))
        self.sweeps_per_step = max(1, int(team.sweeps_per_step * dynamics.cost / dynamics.update_cost(kind) / rounds))
        rule = tempering.rule(team) if modules or mixture else None
        parts = [module.flat_move(team, rule) for module in modules]
        self._tunable = [(module, part) for module, part in zip(modules, parts, strict=True) if hasattr(module, "tune")]
        self.move: Any = functools.reduce(Both, parts) if parts else None
        if mixture:
            sweeps = module_named(mixture.module).ordered_move(team, rule, mixture.sweeps)
            times = mixture.cluster_time * mixture.cost / (dynamics.cluster_cost - 1)
            self.move = Repeated(Both(Repeated(self.move, times), sweeps) if parts else sweeps, float(rounds))

    def advance(self, weights: Weights, sweeps: int) -> None:
        self.team.advance(weights, sweeps, self.move, self.attempts)

    def record(self, weights: Weights, sweeps: int) -> tuple[np.ndarray, np.ndarray]:
        return self.team.record(weights, sweeps, self.move, self.attempts)

    def state(self) -> dict[str, np.ndarray]:
        """What `tune` reads and changes."""
        return {name: array for module, part in self._tunable for name, array in module.tuned(part).items()}

    def tune(self) -> None:
        """Never while recording, which that would bias."""
        for module, part in self._tunable:
            module.tune(part, self.team.model)
