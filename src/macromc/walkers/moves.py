"""What `--moves cluster` adds to every sweep. A model's `Dynamics` names modules, each of which offers:

`flat_move(team, first_level, ln_dos, core)`: a move for the kernel that keeps the weights 1/Ω of that table.
Walkers will mostly be at the levels `core`.
`canonical_move(team, temperature, walkers)` and `tempering_move(team)`, if it has moves for Boltzmann's weights, at
one temperature and at each lane's own; and `ERGODIC`, if those need no local moves beside them.
`tune(move, model)` and `tuned(move)`, the arrays that this reads and changes, if it adapts before recording.
"""

import functools
import importlib
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np

from macromc.basics.errors import MacroMCError
from macromc.basics.limits import one_of
from macromc.basics.turns import one_at_a_time
from macromc.kernels.hooks import Both
from macromc.models.base import Model
from macromc.models.dynamics import MOVES
from macromc.walkers.team import Team


def checked_moves(model: Model, moves: str) -> str:
    moves = one_of("kind of moves", moves, MOVES)
    if moves == "cluster" and not model.dynamics.clusters:
        reason = f", since {model.dynamics.no_clusters}" if model.dynamics.no_clusters else ""
        raise MacroMCError(f"{model.name} has no cluster moves{reason}; use --moves local")
    return moves


def cluster_modules(model: Model) -> list[ModuleType]:
    with one_at_a_time:
        return [importlib.import_module(name) for name in model.dynamics.clusters]


def accelerator(team: Team, first_level: int, ln_dos: np.ndarray, core: tuple[int, int] | None = None) -> Any:
    core = core or (first_level, first_level + len(ln_dos) - 1)
    moves = [module.flat_move(team, first_level, ln_dos, core) for module in cluster_modules(team.model)]
    return functools.reduce(Both, moves)


def tuning_state(team: Team, move: Any) -> dict[str, np.ndarray]:
    return {name: array for module, own in _tunable(team, move) for name, array in module.tuned(own).items()}


def tune(team: Team, move: Any) -> None:
    for module, own in _tunable(team, move):
        module.tune(own, team.model)


def _tunable(team: Team, move: Any) -> Iterator[tuple[ModuleType, Any]]:
    for module in reversed(cluster_modules(team.model) if move is not None else []):
        move, own = move if isinstance(move, Both) else (None, move)
        if hasattr(module, "tune"):
            yield module, own
