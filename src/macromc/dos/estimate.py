"""What the sampling estimators share: when to stop, and how their numbers become a DOS."""

import math
from dataclasses import dataclass, replace

import numpy as np

from macromc.density import Dos, jackknife_error, log_sum_exp
from macromc.errors import MacroMCError, warn
from macromc.limits import MOST_UPDATES, positive_number, whole_number
from macromc.models.base import Model

_MISFIT_LIMIT = 6  # standard errors
_DEFAULT_UPDATES = 2 * 10**11  # summed over walkers: some minutes of one core


@dataclass(frozen=True)
class Goal:
    """With `sweeps`, about that many are made. Without, work ends at `tolerance` or after some minutes."""

    tolerance: float  # of the largest standard error of ln Ω
    sweeps: int | None

    @classmethod
    def of(cls, model: Model, tolerance: float | None, sweeps: int | None, least_tolerance: float) -> "Goal":
        if tolerance is None:
            tolerance = max(least_tolerance, math.sqrt(model.n_sites) / 1600)
        if sweeps is not None:
            sweeps = whole_number("the number of sweeps", sweeps, most=MOST_UPDATES // (128 * model.n_sites))
        return cls(positive_number("the tolerance", tolerance), sweeps)

    def missed_by(self, error: float) -> str:
        if error <= self.tolerance:
            return ""
        return f"the error of ln Ω is up to {error:.2g}, above the tolerance {self.tolerance:.2g}"

    def most_sweeps(self, model: Model, walkers: int, relative_cost: int) -> int:
        return self.sweeps or max(1000, _DEFAULT_UPDATES // (walkers * model.n_sites * min(relative_cost, 8)))

    def passes(self, shortest: int, most_sweeps: int) -> list[int]:
        """Sweeps of each pass, doubling. A given number of sweeps is used up exactly."""
        ends = [most_sweeps]
        while ends[-1] >= 2 * shortest or (len(ends) < 4 and ends[-1] > 1):
            ends.append(ends[-1] // 2)
        return np.diff([0, *reversed(ends)]).tolist()


@dataclass(frozen=True)
class Estimate:
    """ln Ω from level `first` on, up to a constant, meaningful where `visited`."""

    first: int
    ln_dos: np.ndarray
    replicas: np.ndarray
    visited: np.ndarray
    covered: bool  # every reachable level was sampled, if perhaps not to the tolerance
    shortfall: str  # why it has not converged, or nothing
    sweeps: int


def whole_range(model: Model) -> tuple[int, int]:
    """The levels to sample for the whole DOS: a symmetric spectrum needs only its lower half."""
    first, last = model.sampled_range()
    return first, min(last, (model.levels.count - 1) // 2 + model.levels.reach) if model.symmetric else last


def largest_error(replicas: np.ndarray, visited: np.ndarray, whole: bool) -> float:
    """After fixing each replica's constant: by its sum over the whole range, otherwise by its mean."""
    values = replicas[:, visited]
    constant = log_sum_exp(values) if whole else values.mean(axis=1)
    return float(jackknife_error(values - constant[:, None]).max())


def whole_dos(model: Model, estimate: Estimate, provenance: dict[str, str]) -> Dos:
    """Mirrored where the model allows, and normalised to the number of states. Warns if not converged."""
    level = estimate.first + np.flatnonzero(estimate.visited)
    values = np.vstack([estimate.ln_dos, estimate.replicas])[:, estimate.visited]
    if model.symmetric:
        mirror = model.levels.count - 1 - level
        lower, upper = np.flatnonzero(level <= mirror), np.flatnonzero(level < mirror)[::-1]
        level, values = (
            np.concatenate([level[lower], mirror[upper]]),
            values[:, np.concatenate([lower, upper])],
        )
    if len(level) < 2:
        raise MacroMCError(f"the walkers of {model} found too few energy levels; raise --sweeps")
    values += model.ln_states - log_sum_exp(values)[:, None]
    if model.ground_states and level[0] == 0 and estimate.covered:
        misfit = values[:, 0] - math.log(model.ground_states)
        if abs(misfit[0]) > _MISFIT_LIMIT * jackknife_error(misfit[1:]) + 1e-3:
            estimate = replace(estimate, shortfall=f"ln Ω of the ground state is off by {misfit[0]:.2g}")
        else:
            values -= misfit[:, None] * _share_of_misfit(model, values)
            values += model.ln_states - log_sum_exp(values)[:, None]
    warn_if_short(model, estimate)
    return Dos(
        model,
        model.levels.energy(level),
        values[0],
        jackknife_error(values[1:]),
        complete=estimate.covered and not model.continuous,
        normalised=estimate.covered,
        converged=not estimate.shortfall,
        replicas=values[1:],
        provenance={**provenance, "sweeps": str(estimate.sweeps)},
    )


def _share_of_misfit(model: Model, values: np.ndarray) -> np.ndarray:
    """Errors build up on the way down from the peak. The known ground state shows their sum, and each
    stretch gives back its share of it, in proportion to its variance."""
    index, peak = np.arange(values.shape[1]), max(1, int(np.argmax(values[0])))
    knots = np.unique(np.linspace(0, peak, 17).astype(int))
    variance = np.diff(values[1:, knots]).var(axis=0) + 1e-30
    share = np.interp(index, knots, 1 - np.cumsum(np.r_[0, variance]) / variance.sum())
    return np.maximum(share, share[::-1]) if model.symmetric else share


def warn_if_short(model: Model, estimate: Estimate) -> None:
    if estimate.shortfall:
        warn(
            f"the DOS of {model} did not converge in {estimate.sweeps} sweeps: {estimate.shortfall}. "
            "Raise --sweeps, or --tolerance if that is precise enough"
        )
