"""Walkers travel only where that pays. Elsewhere they keep to fixed temperatures, the rungs of a ladder."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from macromc.dos.weights.annealing import Annealing
from macromc.dos.weights.find_weights import aim_of
from macromc.models.base import facts_of
from macromc.models.lattice_model import LatticeModel
from macromc.results.pool import Aim
from macromc.runtime.temperatures import COLDEST
from macromc.sampling.run.request import Request
from macromc.sampling.run.rungs import FIRST_SWEEPS, Rung
from macromc.walk.budget import CROSSINGS

SPACING = 2.6  # of the rungs, in σ of the energy
_RUNG_SWEEPS = 2 * FIRST_SWEEPS  # what a rung costs, with its start
_ALWAYS_FILLED = 100  # σ: the widest range whose gaps are filled at any cost
_FEW_CROSSINGS = 4
_LOCAL_STEP = 10  # sweeps in which updates at random sites move the energy by σ. One round of the other moves does
PATIENCE = 2048  # the fewest sweeps after which a rung is given up


@dataclass(frozen=True, eq=False)
class Ladder:
    request: Request
    annealing: Annealing

    @cached_property
    def betas(self) -> np.ndarray:
        return np.unique(1 / self.request.temperatures)

    @cached_property
    def aim(self) -> Aim:
        """Of walkers that would travel."""
        return aim_of(self.annealing, self.request.moves, self.request.normalise)

    @cached_property
    def forgetting(self) -> float:
        """The β at which walkers forget their sector, or else the hottest."""
        return min(float(self.betas[0]), rounded(float(self.annealing.beta_at(self.aim.forgetting))))

    @cached_property
    def travel(self) -> float:
        """About the sweeps in which they would cross their range once."""
        sigmas = self.annealing.sigmas_between(0 if self.aim.to_peak else self.forgetting, self.betas[-1])
        return sigmas**2 * (1 if facts_of(self.request.model).dynamics.mixture_for(self.request.moves) else _LOCAL_STEP)

    @cached_property
    def wary(self) -> bool:
        """Whether a valley may be too light for any cooled walker to end in it, and travel would find it in a budget.

        The ladder then leads down from where walkers forget, and only until they may be shut into a valley.
        """
        request, model = self.request, self.request.model
        plain = (
            isinstance(model, LatticeModel)
            and model.regular
            and (not model.in_field or (model.continuous and model.symmetry.isotropic))
        )
        safe = (plain and request.moves == "auto") or self.annealing.lowest_level >= self.aim.forgetting
        return not safe and CROSSINGS * self.travel <= request.affordable_rounds()

    @cached_property
    def top(self) -> float:
        return self.forgetting if self.wary else float(self.betas[0])

    @cached_property
    def fills(self) -> bool:
        """Whether rungs are linked all the way, so that every temperature between them is served."""
        sigmas = self.annealing.sigmas_between(0 if self.aim.to_peak else self.top, self.betas[-1])
        if self.request.sweeps:
            return (3 + sigmas / SPACING) * _RUNG_SWEEPS <= self.request.sweeps
        affordable = sigmas / SPACING * _RUNG_SWEEPS <= self.request.affordable_rounds() / 2
        return self.aim.to_peak or self.wary or sigmas <= _ALWAYS_FILLED or affordable

    @property
    def pays(self) -> bool:
        """Not where the ground states are near, which give the free energy, nor if it would lose what travel gives."""
        request = self.request
        if self.aim.coldest <= COLDEST:
            return False
        crossed = _FEW_CROSSINGS * self.travel <= (request.sweeps or 0)
        return self.fills or not (self.aim.to_peak or self.wary or crossed)

    @property
    def patience(self) -> int:
        crossings = 1 if self.wary else _FEW_CROSSINGS
        return max(PATIENCE, int(min(crossings * self.travel, self.request.affordable_rounds() / 4)))

    def links(self, hot: Rung, cold: Rung) -> bool:
        """Whether these neighbours must share energies."""
        return self.fills or cold.frozen or bool(((hot.beta < self.betas) & (self.betas < cold.beta)).any())


def rounded(beta: float) -> float:
    """So that the last bits of another CPU change no work."""
    return float(f"{beta:.7g}")
