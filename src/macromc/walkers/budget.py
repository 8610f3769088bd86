"""How long walkers may go on unasked. It is counted in updates, so that results do not depend on the clock."""

from macromc.kernels.vector import LANES
from macromc.walkers.moves import ACCELERATED_COST
from macromc.walkers.team import Team

FEWEST_SWEEPS = 10_000
_MOST_WORK = 10**11  # updates times their cost: about two minutes of one core
_MOST_SAMPLES = 3 * 10**7


def affordable_sweeps(team: Team, walkers: int, moves: str, patience: float = 1) -> int:
    """Of each walker. `patience` multiplies the work allowed, but not the samples, which have to fit in memory."""
    lanes = -(-walkers // LANES) * LANES
    work = lanes * team.model.n_sites * team.relative_cost * (ACCELERATED_COST if moves == "cluster" else 1)
    return max(FEWEST_SWEEPS, int(min(patience * _MOST_WORK / work, _MOST_SAMPLES / walkers)))
