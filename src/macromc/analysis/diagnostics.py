"""Whether a pool can be trusted, and at which temperatures."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from macromc.analysis.ensemble import ENOUGH_UNITS, Ensemble
from macromc.dos.coverage import weight_beyond

FLAGGED_OUTSIDE = 1e-4  # share of the Boltzmann weight outside the window
FEWEST_EFFECTIVE_SAMPLES = 50
_LARGEST_R_HAT = 1.1
_HOLE = 50  # samples that a stretch of unvisited levels should have had
_BANDS = 16


def walk_problems(ensemble: Ensemble) -> dict[str, str]:
    """Flags, each with its advice."""
    problems = {}
    if not ensemble.dos.converged:
        problems["dos-not-converged"] = "its DOS did not converge; run `macromc correct` with more --sweeps"
    if missed := _levels_in_holes(ensemble):
        problems["holes"] = f"{missed} levels of its window were never visited; run `macromc correct` on the DOS"
    stuck, walkers = int((ensemble.traversals == 0).sum()), len(ensemble.traversals)
    if stuck:
        problems["no-crossing"] = (
            f"{stuck} of {walkers} walkers never crossed the window; raise --sweeps, use --moves cluster, "
            "or ask for a narrower range of temperatures"
        )
    if ensemble.r_hat > _LARGEST_R_HAT:
        problems["walkers-disagree"] = (
            f"its walkers disagree (R-hat {ensemble.r_hat:.2f}, τ ≈ {ensemble.tau:.0f} sweeps); "
            f"raise --sweeps to at least {50 * ensemble.tau:.0f}"
        )
    if ensemble.n_units < ENOUGH_UNITS:
        problems["few-blocks"] = (
            f"it has only {ensemble.n_units} independent pieces, so the errors are themselves uncertain; "
            "use --walkers 16"
        )
    return problems


def weight_outside(ensemble: Ensemble) -> Callable[[float], float]:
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


def _levels_in_holes(ensemble: Ensemble) -> int:
    level, (first, last) = ensemble.dos.level, ensemble.window
    visits = ensemble.histogram[level[(level >= first) & (level <= last)] - first]
    edges = np.flatnonzero(np.diff(np.r_[0, visits == 0, 0]))
    widths = edges[1::2] - edges[::2]
    return int(widths[widths * visits.mean() >= _HOLE].sum())
