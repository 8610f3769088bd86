"""Which temperatures a pool's window reaches."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from macromc.analysis.ensemble import Ensemble, ensembles_of
from macromc.dos.coverage import MOST_WEIGHT_BEYOND, covered_range, describe_range, weight_beyond
from macromc.errors import MacroMCError
from macromc.pool import Pool

FLAGGED_OUTSIDE = 1e-4  # share of the Boltzmann weight outside the window
_BANDS = 16


def covers(pool: Pool, temperatures: np.ndarray) -> bool:
    """Whether a sweep would neither refuse nor flag these temperatures for the pool's window."""
    outside = _weight_outside(ensembles_of([pool])[0])
    return all(outside(temperature) <= FLAGGED_OUTSIDE for temperature in temperatures)


def weights_outside(ensembles: list[Ensemble], wanted: np.ndarray) -> np.ndarray:
    """As `[ensemble, temperature]`. Refuses a temperature that no ensemble covers."""
    functions = [_weight_outside(ensemble) for ensemble in ensembles]
    outside = np.array([[function(temperature) for temperature in wanted] for function in functions])
    if (refused := outside.min(axis=0) > MOST_WEIGHT_BEYOND).any():
        ranges = " and ".join(_coverage(*pair) for pair in zip(ensembles, functions, strict=True))
        raise MacroMCError(
            f"T = {wanted[refused][0]:g} is not covered: {outside.min(axis=0)[refused][0]:.2%} of its weight lies "
            f"outside the window. The pool covers {ranges}; make a pool for the temperatures that you need"
        )
    return outside


def _coverage(ensemble: Ensemble, outside: Callable[[float], float]) -> str:
    slope = (ensemble.table[-1] - ensemble.table[0]) / ((len(ensemble.table) - 1) * ensemble.model.levels.step)
    hint = 1 / float(slope) if slope > 0 else None
    return describe_range(covered_range(outside, MOST_WEIGHT_BEYOND, ensemble.model.energy_scale, hint))


def _weight_outside(ensemble: Ensemble) -> Callable[[float], float]:
    """The share of the Boltzmann weight that lies outside the window, as a function of temperature.

    The DOS is first corrected by the pool's own histogram, so that a wrong table cannot hide a tail.
    """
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
