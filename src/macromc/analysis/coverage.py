"""What a pool measures of Ω, which temperatures that covers, and how several pools share them."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from macromc.analysis.ensemble import Ensemble
from macromc.analysis.split_ensemble import SplitEnsemble
from macromc.dos.coverage import MOST_WEIGHT_BEYOND, covered_range, describe_range, weight_beyond
from macromc.models.base import facts_of
from macromc.results.dos import Dos, jackknife_error, log_sum_exp
from macromc.runtime.errors import MacroMCError
from macromc.runtime.temperatures import COLDEST

FLAGGED_OUTSIDE = 1e-4  # share of the Boltzmann weight outside the window
_BANDS = 16
_GROUND_WEIGHT = 0.05


class Combination:
    """Pools at some temperatures. `outside` and `shares` are `[ensemble, temperature]`: the Boltzmann weight beyond
    each window, and each one's part in the result."""

    def __init__(self, ensembles: list[Ensemble], temperatures: np.ndarray) -> None:
        self.ensembles, self.first, self.temperatures = ensembles, ensembles[0], temperatures
        self.n_units = sum(each.n_units for each in ensembles)
        self.normalised = all(each.anchor or each.dos.normalised for each in ensembles)
        self.outside = weights_outside(ensembles, temperatures)
        # By independent samples per level. Weighting by errors would bias.
        density = np.array([len(each.samples) / (each.tau * (np.ptp(each.core_levels) + 1)) for each in ensembles])
        shares = density[:, None] * (self.outside <= np.maximum(FLAGGED_OUTSIDE, self.outside.min(axis=0)))
        self.shares = shares / shares.sum(axis=0)


def suits(ensemble: Ensemble, temperatures: np.ndarray) -> bool:
    """Whether a sweep would neither refuse nor flag these temperatures for the window, and a core mostly holds them."""
    if len(uncovered(ensemble, temperatures)):
        return False
    if not ensemble.core:
        return True
    aim, dos = ensemble.core.aim, refined_dos(ensemble)
    even = (dos.level >= ensemble.core.first) & (dos.level <= ensemble.core.last_even)
    return all(aim.coldest <= at <= aim.hottest or dos.boltzmann(at)[even].sum() > 0.5 for at in temperatures)


def uncovered(ensemble: Ensemble, temperatures: np.ndarray) -> np.ndarray:
    """Those of them that a sweep would refuse or flag for the window."""
    return temperatures[np.array(list(map(_weight_outside(ensemble), temperatures))) > FLAGGED_OUTSIDE]


def covered_temperatures(ensemble: Ensemble, limit: float = MOST_WEIGHT_BEYOND) -> tuple[float, float] | None:
    """Those with no more than `limit` of their weight outside the window."""
    if ensemble.core:
        hint: float | None = ensemble.core.aim.hottest
    else:
        slope = (ensemble.table[-1] - ensemble.table[0]) / ((len(ensemble.table) - 1) * ensemble.model.levels.step)
        hint = 1 / float(slope) if slope > 0 else None
    return covered_range(_weight_outside(ensemble), limit, facts_of(ensemble.model).energy_scale, hint)


def weights_outside(ensembles: list[Ensemble], wanted: np.ndarray) -> np.ndarray:
    """As `[ensemble, temperature]`. Refuses a temperature that no ensemble covers."""
    functions = [_weight_outside(ensemble) for ensemble in ensembles]
    outside = np.array([[function(temperature) for temperature in wanted] for function in functions])
    if (refused := outside.min(axis=0) > MOST_WEIGHT_BEYOND).any():
        spans = [_stretches(each) if each.gaps else [covered_temperatures(each)] for each in ensembles]
        ranges = " and ".join(describe_range(span) for own in spans for span in own)
        advice = (
            "`run` in its folder adds others" if ensembles[0].gaps else "make a pool for the temperatures that you need"
        )
        raise MacroMCError(
            f"T = {wanted[refused][0]:g} is not covered: {outside.min(axis=0)[refused][0]:.2%} of its weight may lie "
            f"outside the window. The pool covers {ranges}; {advice}"
        )
    return outside


def _weight_outside(ensemble: Ensemble) -> Callable[[float], float]:
    """The share of the Boltzmann weight that lies outside the window, as a function of temperature.

    The DOS is first corrected by the pool's own histogram, so that a wrong table cannot hide a tail.
    """
    if isinstance(ensemble, SplitEnsemble):
        spans, parts = _stretches(ensemble), functools.cache(lambda: list(map(_weight_unseen, ensemble.parts)))
        return lambda at: 0.0 if any(low <= at <= high for low, high in spans) else min(part(at) for part in parts())
    if ensemble.core:
        return _weight_unseen(ensemble)
    dos, (first, last) = ensemble.dos, ensemble.window
    level = dos.level
    inside = (level >= first) & (level <= last)
    bands = np.array_split(level[inside], min(_BANDS, int(inside.sum())))
    centres = np.array([band.mean() for band in bands])
    excess = np.log([max(ensemble.histogram[band - first].sum(), 0.5) / len(band) for band in bands])
    corrected = replace(dos, ln_dos=dos.ln_dos + np.interp(level, centres, excess))
    return lambda temperature: min(
        1.0, float(corrected.boltzmann(temperature)[~inside].sum()) + weight_beyond(corrected, temperature)
    )


def _stretches(ensemble: Ensemble) -> list[tuple[float, float]]:
    """The temperatures of each run of linked parts."""
    assert isinstance(ensemble, SplitEnsemble)
    aims = [[part.core.aim for part in ensemble.parts[own] if part.core] for own in ensemble.wham.stretches]
    return [(own[0].coldest, max(aim.hottest_covered for aim in own)) for own in aims]


def _weight_unseen(ensemble: Ensemble) -> Callable[[float], float]:
    """For an open pool: the weight that one more sample would have, a move beyond the furthest that it holds.

    It biases nothing at the temperatures that the pool was made for, where walkers go as far out as the weight does.
    So only what it gains beyond them counts. Where another phase has not been ruled out, all the weight may be there.
    """
    (level, visits), levels = ensemble.visits, ensemble.model.levels
    ln_dos = ensemble.table[level - ensemble.window[0]] + np.log(visits.sum(axis=0))
    assert ensemble.core
    (coldest, hottest), surveyed = made_for(ensemble), ensemble.core.aim.surveyed
    # Continuous spins have no gap to cross, and when they are cold one move may span thousands of times T.
    step = min(levels.reach, 2 + np.ptp(level) // 4) if facts_of(ensemble.model).continuous else levels.reach
    below, above = np.clip([level[0] - step, level[-1] + step], *ensemble.window)

    def ln_seen(beyond: int, temperature: float) -> float:
        """ln of the share of the samples that the pool does hold."""
        ln_weight = log_sum_exp(ln_dos - (level - beyond) * levels.step / temperature)
        return -float(np.logaddexp(0, ensemble.table[beyond - ensemble.window[0]] - ln_weight))

    def unseen(temperature: float) -> float:
        beyond, edge = (below, coldest) if temperature < coldest else (above, hottest)
        if coldest <= temperature <= hottest or beyond in level[[0, -1]]:  # the spectrum ends there
            return 0.0
        if not surveyed[0] <= temperature <= surveyed[1]:
            return 1.0
        return -math.expm1(min(0.0, ln_seen(beyond, temperature) - ln_seen(beyond, edge)))

    return unseen


def refined_dos(ensemble: Ensemble) -> Dos:
    """At the levels that hold samples, with errors from the walkers. It is normalised if the pool has an anchor."""
    level, visits = ensemble.visits
    if len(level) < 2:
        return replace(ensemble.dos, replicas=np.tile(ensemble.dos.ln_dos, (2, 1)), converged=False)
    energy, total = ensemble.model.levels.energy(level), visits.sum(axis=0)
    # A level of one walker's alone keeps half a sample in the replica without that walker.
    values = ensemble.table[level - ensemble.window[0]] + np.log(np.vstack([total, np.maximum(total - visits, 0.5)]))
    values[1:] += ensemble.shifts(level)
    if ensemble.anchor:
        beta, ln_z = ensemble.anchor
        values += ln_z - log_sum_exp(values - beta * (energy - ensemble.reference))[:, None]
    else:
        values -= np.average(values - values[0], axis=1, weights=total)[:, None]
    provenance = {"method": "pool"}
    if ensemble.gaps:
        provenance["gaps"] = "ln Ω is known only up to a step in each gap between the stretches of its energies"
    elif ensemble.core:
        provenance["sampled_for"] = "{!r} to {!r}".format(*made_for(ensemble))
    return Dos(
        ensemble.model,
        energy,
        values[0],
        jackknife_error(values[1:]),
        normalised=bool(ensemble.anchor),
        replicas=values[1:],
        provenance=provenance,
    )


def made_for(ensemble: Ensemble) -> tuple[float, float]:
    """The temperatures of an open pool.

    They go down to zero if its lowest level is a ground state as far as sampling can tell: it carries weight at the
    coldest of them, every walker reached it, and none got lower, here or for the weights.
    """
    assert ensemble.core
    aim, (level, visits), model = ensemble.core.aim, ensemble.visits, ensemble.model
    ln_weight = ensemble.table[level - ensemble.window[0]] + np.log(visits.sum(axis=0))
    ln_weight -= (level - level[0]) * model.levels.step / aim.coldest
    carries_weight = ln_weight[0] - log_sum_exp(ln_weight) > np.log(_GROUND_WEIGHT)
    grounded = carries_weight and visits[:, 0].all() and level[0] <= ensemble.dos.level[0] and not model.levels.binned
    return COLDEST if grounded else aim.coldest, aim.hottest_covered
