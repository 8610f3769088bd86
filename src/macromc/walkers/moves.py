"""What `--moves cluster` adds to every sweep. A model's `Dynamics` names a module, which offers:

`flat_move(team, first_level, ln_dos, core)`: a move for the kernel that keeps the weights 1/Ω of that table.
Walkers will mostly be at the levels `core`.
`canonical_move(team, temperature, walkers)` and `tempering_move(team)`, if it has moves for Boltzmann's weights, at
one temperature and at each lane's own.
`tune(move, model)` and `TUNED`, the arrays of the move that it reads and changes, if it adapts before recording.
"""

import importlib
from types import ModuleType
from typing import Any

import numpy as np

from macromc.basics.errors import MacroMCError
from macromc.basics.limits import one_of
from macromc.basics.turns import one_at_a_time
from macromc.models.base import Model
from macromc.models.dynamics import MOVES
from macromc.walkers.team import Team


def checked_moves(model: Model, moves: str) -> str:
    moves = one_of("kind of moves", moves, MOVES)
    if moves == "cluster" and not model.dynamics.clusters:
        raise MacroMCError(f"{model.name} has no cluster moves; use --moves local")
    return moves


def cluster_module(model: Model) -> ModuleType:
    assert model.dynamics.clusters
    with one_at_a_time:
        return importlib.import_module(model.dynamics.clusters)


def accelerator(team: Team, first_level: int, ln_dos: np.ndarray, core: tuple[int, int] | None = None) -> Any:
    core = core or (first_level, first_level + len(ln_dos) - 1)
    return cluster_module(team.model).flat_move(team, first_level, ln_dos, core)


def tuning_state(team: Team, move: Any) -> dict[str, np.ndarray]:
    names = () if move is None else getattr(cluster_module(team.model), "TUNED", ())
    return {name: getattr(move, name) for name in names}


def tune(team: Team, move: Any) -> None:
    if tuning_state(team, move):
        cluster_module(team.model).tune(move, team.model)
