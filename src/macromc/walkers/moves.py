"""The accelerator that suits each model: what `--moves cluster` adds to every sweep."""

from typing import Any

import numpy as np

from macromc.errors import MacroMCError
from macromc.kernels.wolff import WolffLadder
from macromc.limits import one_of
from macromc.models.base import Model
from macromc.models.ising import Ising
from macromc.models.potts import Potts
from macromc.models.xy import XY, FrustratedXY
from macromc.walkers.bond_moves import multibondic_move
from macromc.walkers.planar_moves import planar_moves
from macromc.walkers.team import Team
from macromc.walkers.wolff_moves import tune_clusters, wolff_ladder


def has_accelerator(model: Model) -> bool:
    return isinstance(model, Ising | Potts | XY)


def crosses_sectors(model: Model, moves: str) -> bool:
    """Whether these moves lead from any valley to any other at every temperature.

    Clusters turn whole domains of a ferromagnet, and twists change its winding numbers. No move removes the walls
    between the chiral domains of the frustrated XY model.
    """
    return moves == "cluster" and has_accelerator(model) and not isinstance(model, FrustratedXY)


def has_mirror_sectors(model: Model) -> bool:
    """Whether its valleys are all alike by symmetry, so that it does not matter in which one a walker stays."""
    return isinstance(model, Ising | Potts)


def checked_moves(model: Model, moves: str) -> str:
    moves = one_of("kind of moves", moves, ("local", "cluster"))
    if moves == "cluster" and not has_accelerator(model):
        raise MacroMCError(f"{model.name} has no cluster moves; use --moves local")
    return moves


def accelerator(team: Team, first_level: int, ln_dos: np.ndarray, core: tuple[int, int] | None = None) -> Any:
    """An extra move that keeps the weights 1/Ω of this table. Walkers will mostly be at the levels `core`."""
    if isinstance(team.model, Ising):
        return wolff_ladder(team, first_level, ln_dos, core or (first_level, first_level + len(ln_dos) - 1))
    if isinstance(team.model, Potts):
        return multibondic_move(team, first_level, ln_dos)
    return planar_moves(team, ln_dos)


def tuning_state(move: Any) -> dict[str, np.ndarray]:
    """What `tune` reads and changes; nothing for a move that needs no tuning."""
    names = ("clusters", "flipped", "grown") if isinstance(move, WolffLadder) else ()
    return {name: getattr(move, name) for name in names}


def tune(team: Team, move: Any) -> None:
    if isinstance(move, WolffLadder):
        tune_clusters(move, team.model)
