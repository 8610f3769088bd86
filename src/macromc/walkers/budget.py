"""How long walkers go on if they are not told. It is counted in updates, so that results do not depend on the clock."""

import math

import numpy as np

from macromc.kernels.vector import LANES
from macromc.models.base import Model

CROSSINGS = 30  # that the mean walker makes, unless the length is given: 15 round trips
FEWEST_SWEEPS = 10_000
MOST_BUDGETS = 3  # for walks that would otherwise be flagged
_MOST_WORK = 10**11  # updates times their cost: about two minutes of one core
_LEAST_WORK = _MOST_WORK // 40  # a quicker pool would save little beside starting and plotting
_MOST_WORK_PER_SITE = 15 * 10**7  # so that a small problem that is too hard is soon flagged
_MOST_SAMPLES = 10**7


def affordable_sweeps(model: Model, walkers: int, moves: str, budgets: float = 1) -> int:
    """Of each walker."""
    work = min(_MOST_WORK, _MOST_WORK_PER_SITE * model.n_sites)
    sweeps = min(work / _work_per_sweep(model, walkers, moves), _MOST_SAMPLES / walkers)
    return max(FEWEST_SWEEPS, int(budgets * sweeps))


def least_sweeps(model: Model, walkers: int, moves: str) -> int:
    """Of a pool of `run`, however quickly its walkers cross."""
    return int(np.clip(_LEAST_WORK / _work_per_sweep(model, walkers, moves), FEWEST_SWEEPS, 4 * FEWEST_SWEEPS))


def sweeps_to_cross(sweeps_per_crossing: float) -> int:
    """With some to spare, since the rate is itself uncertain."""
    return math.ceil(min(1.15 * CROSSINGS * sweeps_per_crossing, 2.0**62))


def _work_per_sweep(model: Model, walkers: int, moves: str) -> int:
    lanes = -(-walkers // LANES) * LANES
    return lanes * model.n_sites * model.dynamics.update_cost(moves)
