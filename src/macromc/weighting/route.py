"""From a model and temperatures to the table of an open pool."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from macromc.core import Aim, Core
from macromc.density import Dos
from macromc.jobs.driver import drive
from macromc.models.base import Model
from macromc.models.levels import Levels
from macromc.temperatures import COLDEST
from macromc.walkers.moves import crosses_sectors
from macromc.walkers.weights import representable
from macromc.weighting.passes import Passes
from macromc.weighting.shaping import Shape, shape_table
from macromc.weighting.survey import Survey

NORMALISED_UP_TO = 1100  # sites: up to here walkers go on to where Ω is known, for the free energy and entropy
_FINE_REACH, WIDEST_REACH = 32, 256  # in grains; counting proposals costs its square
_TAIL = 2**20  # levels on either side of the core


@dataclass(frozen=True, eq=False)
class Weighting:
    """A table over `window`, with the rough DOS that it was made from."""

    dos: Dos
    window: tuple[int, int]
    table: np.ndarray
    core: Core


def find_weights(
    model: Model, temperatures: np.ndarray, moves: str, seed: int, **running: Any
) -> tuple[Weighting, int]:
    """Also returns how many sweeps the pool should have. `running` holds `threads` and `checkpoint`."""
    survey = Survey(model, temperatures, seed)
    drive(survey, **running)
    passes = Passes(survey, _aim(survey, temperatures, moves), moves, seed)
    drive(passes, **running)
    level, ln_dos = passes.level[passes.known], passes.ln_dos[passes.known]
    return _weighting(model, level, ln_dos, passes.shape, passes.aim, attempt=1), passes.pool_sweeps


def reweighted(dos: Dos, aim: Aim, attempt: int) -> Weighting:
    """For the same aim, from a DOS that a pool has refined."""
    level, starts = np.unique(dos.level >> aim.grain_bits, return_index=True)
    ln_dos = np.logaddexp.reduceat(dos.ln_dos, starts)
    return _weighting(dos.model, level, ln_dos, shape_table(level, ln_dos, dos.model.levels, aim), aim, attempt)


def _aim(survey: Survey, temperatures: np.ndarray, moves: str) -> Aim:
    model, coldest, hottest = survey.model, float(temperatures.min()), float(temperatures.max())
    bits, to_peak = _grain_bits(model.levels, coldest), model.n_sites <= NORMALISED_UP_TO
    if crosses_sectors(model, moves):
        if not to_peak:
            return Aim(coldest, hottest, 0, False, bits)
        # The number of ground states fixes the scale too, and saves a cold run the way through a transition.
        if model.ground_states and survey.mean_level(survey.hottest_rung) < survey.mean_level(0) / 8:
            return Aim(COLDEST, hottest, 0, False, bits)
    return Aim(coldest, hottest, survey.forgetting_level, to_peak, bits)


def _grain_bits(levels: Levels, coldest: float) -> int:
    """Closely spaced levels share a weight, in grains no wider than the coldest temperature if that is affordable."""
    fewest, most = (max(0, math.ceil(math.log2(levels.reach / reach))) for reach in (WIDEST_REACH, _FINE_REACH))
    return int(np.clip(math.floor(math.log2(coldest / levels.step)), fewest, most))


def _weighting(model: Model, level: np.ndarray, ln_dos: np.ndarray, shape: Shape, aim: Aim, attempt: int) -> Weighting:
    """Each grain is listed under its first level."""
    core, levels = shape.core(aim, model.levels), model.levels
    window = max(0, core.first - _TAIL), min(levels.count - 1, core.last + _TAIL)
    table = representable(shape.at(np.arange(window[0], window[1] + 1) >> aim.grain_bits), levels.reach)
    provenance = {"method": "weights", "attempt": str(attempt)}
    return Weighting(
        Dos(model, levels.energy(level << aim.grain_bits), ln_dos, provenance=provenance), window, table, core
    )
