"""How long walkers go on if they are not told. It is counted in updates, so that results do not depend on the clock."""

import math
from dataclasses import dataclass

from macromc.models.base import Model, facts_of
from macromc.models.dynamics import CANONICAL_MOVES
from macromc.walk.compiler.vector import LANES

CROSSINGS = 30  # that the mean walker makes, unless the length is given: 15 round trips
FEWEST_SWEEPS = 10_000
_USEFUL_SWEEPS = 4 * FEWEST_SWEEPS  # over a thousand for each crossing
MOST_BUDGETS = 3  # for walks that would otherwise be flagged
_MOST_WORK = 10**11  # updates times their cost: about two minutes of one core
_LEAST_WORK = _MOST_WORK // 40  # a quicker pool would save little beside starting and plotting
_LEAST_WORK_PER_SITE = 3 * 10**6
_MOST_WORK_PER_SITE = 15 * 10**7  # so that a small problem that is too hard is soon flagged
_MOST_SAMPLES = 10**7
_DEAR = 32  # the cost of an update
_SET_UP = 60  # the work of setting up a round of ordered sweeps


@dataclass(frozen=True)
class Effort:
    """A pool does at least so much `work`, if that is given, and may spend so many `budgets` on being trusted."""

    work: float | None = None
    budgets: float = 1


USUAL_EFFORT = Effort()


def affordable_sweeps(model: Model, walkers: int, moves: str, budgets: float = 1, rounds: int = 1) -> int:
    """Of each walker, if so many `rounds` of the moves count as one."""
    sweeps = min(affordable_rounds(model, walkers, moves) / rounds, _MOST_SAMPLES / walkers)
    return max(FEWEST_SWEEPS, int(budgets * sweeps))


def rounds_per_sweep(model: Model, walkers: int, moves: str, wanted: float = math.inf, budgets: float = 1) -> int:
    """For a walk of `wanted` rounds, or of as many as are affordable. More records would only repeat each other."""
    if moves in CANONICAL_MOVES:
        return 1
    return math.ceil(min(wanted, budgets * affordable_rounds(model, walkers, moves)) / _USEFUL_SWEEPS)


def fewest_sweeps(model: Model) -> int:
    """Of any pool of `run`. With hundreds of neighbours a sweep is dear, and walkers forget within a few."""
    return round(FEWEST_SWEEPS * min(1.0, max(1 / 4, _DEAR / facts_of(model).dynamics.cost)))


def least_sweeps(model: Model, walkers: int, moves: str, work: float | None = None) -> int:
    """Rounds of a pool of `run`, however quickly its walkers cross."""
    each = _work_per_round(model, walkers, moves)
    if work is not None:
        return max(fewest_sweeps(model), int(work / each))
    most = (
        _LEAST_WORK_PER_SITE * model.n_sites / each if facts_of(model).dynamics.mixture_for(moves) else _USEFUL_SWEEPS
    )
    return max(fewest_sweeps(model), int(min(_LEAST_WORK / each, most)))


def sweeps_to_cross(sweeps_per_crossing: float) -> int:
    """With some to spare, since the rate is itself uncertain."""
    return math.ceil(min(1.15 * CROSSINGS * sweeps_per_crossing, 2.0**62))


def affordable_rounds(model: Model, walkers: int, moves: str) -> float:
    return min(_MOST_WORK, _MOST_WORK_PER_SITE * model.n_sites) / _work_per_round(model, walkers, moves)


def _work_per_round(model: Model, walkers: int, moves: str) -> float:
    lanes, set_up = -(-walkers // LANES) * LANES, _SET_UP if facts_of(model).dynamics.mixture_for(moves) else 0
    return lanes * (set_up + model.n_sites * facts_of(model).dynamics.update_cost(moves))
