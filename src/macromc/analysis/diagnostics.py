"""Whether a pool can be trusted, and at which temperatures."""

import numpy as np

from macromc.analysis.ensemble import ENOUGH_UNITS, Ensemble
from macromc.analysis.reach import FLAGGED_OUTSIDE
from macromc.density import jackknife_error
from macromc.errors import warn

_FEWEST_EFFECTIVE_SAMPLES = 50
_LARGEST_R_HAT = 1.1
_HOLE = 50  # samples that a stretch of unvisited levels should have had


def diagnostic_columns(
    ensembles: list[Ensemble],
    wanted: np.ndarray,
    shares: np.ndarray,
    outside: np.ndarray,
    pooled: np.ndarray,
    acceptance: np.ndarray,
) -> dict[str, np.ndarray]:
    used = shares > 0
    variance, error = pooled[0, :, 1] - pooled[0, :, 0] ** 2, jackknife_error(pooled[1:, :, 0])
    samples = np.array([len(ensemble.samples) for ensemble in ensembles]) @ used
    with np.errstate(divide="ignore", invalid="ignore"):
        effective = np.fmin(np.where(variance > 1e-12, variance / error**2, np.nan), samples)
    missing = (shares * outside).sum(axis=0)
    flagged: dict[str, np.ndarray] = {}
    for ensemble, rows in zip(ensembles, used, strict=True):
        for flag, advice in walk_problems(ensemble).items() if rows.any() else ():
            warn(f"the pool is doubtful [{flag}]: {advice}")
            flagged[flag] = flagged.get(flag, False) | rows
    for flag, rows, advice in (
        ("narrow-window", missing > FLAGGED_OUTSIDE, "lies near the edge of the window; make a pool for it"),
        (
            "few-samples",
            effective < _FEWEST_EFFECTIVE_SAMPLES,
            "rests on few independent samples; raise --sweeps",
        ),
    ):
        if rows.any():
            warn(f"the result is doubtful [{flag}]: T = {wanted[rows][0]:g} {advice}")
            flagged[flag] = rows
    return {
        "effective_samples": np.rint(effective),
        "acceptance": acceptance,
        "weight_outside": missing,
        "pmc_acceptance": np.array([ensemble.pmc_acceptance for ensemble in ensembles]) @ shares,
        "pmc_round_trips": np.array([(ensemble.traversals // 2).sum() for ensemble in ensembles]) @ used,
        "pmc_tau": (np.array([[ensemble.tau] for ensemble in ensembles]) * used).max(axis=0),
        "pmc_discarded": (np.array([[ensemble.discarded] for ensemble in ensembles]) * used).max(axis=0),
        "flags": np.array(
            [" ".join(flag for flag, rows in flagged.items() if rows[row]) for row in range(len(wanted))]
        ),
    }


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


def _levels_in_holes(ensemble: Ensemble) -> int:
    level, (first, last) = ensemble.dos.level, ensemble.window
    visits = ensemble.histogram[level[(level >= first) & (level <= last)] - first]
    edges = np.flatnonzero(np.diff(np.r_[0, visits == 0, 0]))
    widths = edges[1::2] - edges[::2]
    return int(widths[widths * visits.mean() >= _HOLE].sum())
