"""Sets up ordered heat-bath sweeps for Potts walkers."""

import numpy as np

from macromc.kernels.heat_bath import HeatBathSweeps
from macromc.kernels.tempered import Tempered
from macromc.kernels.vector import LANES
from macromc.walkers.ordered_sweeps import both_orders
from macromc.walkers.team import Team
from macromc.walkers.tempering import never_negative


def ordered_move(team: Team, rule: Tempered, sweeps: int) -> Tempered:
    return never_negative(rule)._replace(move=HeatBathSweeps(both_orders(team), sweeps, np.zeros(LANES, np.float32)))
