"""What a sweep consists of. A model's `Dynamics` names the modules of its moves, each of which offers:

`flat_move(team, rule)`: a move for the kernel that keeps any weights. It may put itself under the `Tempered` rule.
`canonical_move(team, temperature, walkers)` and `tempering_move(team)`, if it has moves for Boltzmann's weights, at
one temperature and at each lane's own; and `ERGODIC`, if those need no local moves beside them.
`tune(move, model)` and `tuned(move)`, the arrays that this reads and changes, if it adapts before recording.
"""

import functools
import importlib
import math
from types import ModuleType
from typing import Any

import numpy as np

from macromc.basics.errors import MacroMCError
from macromc.basics.limits import one_of
from macromc.basics.turns import one_at_a_time
from macromc.kernels.lanes import Weights
from macromc.kernels.mixtures import Both, Repeated
from macromc.models.base import Model
from macromc.models.dynamics import MOVES
from macromc.walkers.team import Team
from macromc.walkers.tempering import Tempering


def checked_moves(model: Model, moves: str, offered: tuple[str, ...] = MOVES) -> str:
    moves, dynamics = one_of("kind of moves", moves, offered), model.dynamics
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
    """A team's moves of one kind, for one table. So many `rounds` of them count as one sweep.

    At least the share `local` of a sweep of updates at random sites is among them, since only those are counted.
    """

    def __init__(self, team: Team, kind: str, tempering: Tempering, rounds: int = 1, local: float = 0.0) -> None:
        self.team, dynamics = team, team.model.dynamics
        mixture, names = dynamics.mixture_for(kind), dynamics.clusters_for(kind)
        self.attempts = rounds * math.ceil(team.model.n_sites * (max(local, mixture.local) if mixture else 1))
        self.sweeps_per_step = max(1, int(team.sweeps_per_step * dynamics.cost / dynamics.update_cost(kind) / rounds))
        modules = [module_named(name) for name in (*names, *([mixture.module] if mixture else []))]
        rule = tempering.rule(team) if modules else None
        parts = [module.flat_move(team, rule) for module in modules]
        self._tunable = [(module, part) for module, part in zip(modules, parts, strict=True) if hasattr(module, "tune")]
        if mixture:
            parts[:-1] = map(Repeated, parts[:-1], mixture.clusters)
        self.move: Any = functools.reduce(Both, parts) if parts else None
        if mixture:
            self.move = Repeated(self.move, float(rounds))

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
