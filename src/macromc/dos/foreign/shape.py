"""Whether a curve can be the model's ln Ω. The bounds are loose, so that a rough estimate passes."""

import math

import numpy as np

from macromc.dos.gaps import unlisted_levels
from macromc.models.base import Model, facts_of
from macromc.results.dos import Dos, log_sum_exp, probabilities
from macromc.runtime.errors import MacroMCError

NEGLIGIBLE = 8.0  # a tail this far below the peak of ln Ω holds about 3e-5 of the states
_NOISE = 2.0  # allowed in any difference of ln Ω


def largest_step(model: Model) -> float:
    """A bound on the change of ln Ω between neighbouring levels: room for two more excited sites."""
    if facts_of(model).continuous:
        return model.ln_states + 10 * model.n_sites
    two_sites = 2 * (math.log(model.n_sites) + model.ln_states / model.n_sites)
    return (two_sites + 2 * _NOISE) * max(1.0, model.levels.step / (4 * facts_of(model).energy_scale))


def check_shape(dos: Dos) -> None:
    _check_steps(dos)
    mean, variance = facts_of(dos.model).random_energy
    distance = np.abs(dos.energy - mean)
    if facts_of(dos.model).pairwise:
        _check_ground_gap(dos)
        if _spans_peak(dos) and (fault := _peak_fault(dos, shift=0.75, stretch=1.2)):
            raise MacroMCError(fault)
        # A few strong bonds in a graph split the peak.
        if dos.model.shape or dos.model.levels.largest_change**2 < 4 * variance:
            _check_flanks(dos, mean, variance)
    elif np.ptp(distance) > 2 * math.sqrt(variance) and np.cov(distance, dos.ln_dos)[0, 1] > 0:
        raise MacroMCError(f"ln Ω falls towards E = {mean:.3g}, near which this model's peaks")


def has_exact_peak(dos: Dos) -> bool:
    return facts_of(dos.model).pairwise and _spans_peak(dos) and not _peak_fault(dos, shift=0.2, stretch=1.05)


def starts_as_ground_state(dos: Dos, tolerance: float = 0.05) -> bool:
    """With its gap, and as many states beyond it as there are ways to turn one spin."""
    model = dos.model
    if not (facts_of(model).pairwise and model.ground_states) or dos.level[:2].tolist() != [0, model.levels.reach]:
        return False
    return bool(abs(dos.ln_dos[1] - dos.ln_dos[0] - math.log(model.n_sites * (model.ground_states - 1))) < tolerance)


def is_confirmed(dos: Dos) -> bool:
    """Whether something known about the model fixes the base of the logarithm."""
    model = dos.model
    if model.ground_states and dos.level[0] == 0 and abs(dos.ln_dos[0] - math.log(model.ground_states)) < 1e-4:
        return True
    roughly_from_ground = starts_as_ground_state(dos, tolerance=math.log(model.n_sites) / 3)
    return (facts_of(model).pairwise and _spans_peak(dos)) or sums_to_all_states(dos) or roughly_from_ground


def sums_to_all_states(dos: Dos) -> bool:
    return bool(abs(log_sum_exp(dos.ln_dos) - dos.model.ln_states) < 1e-6)


def covers_peak(dos: Dos, missing: np.ndarray) -> bool:
    """Whether the levels `missing` hold a negligible share of the states."""
    beside = np.clip(np.searchsorted(dos.level, missing) + np.array([[-1], [0]]), 0, len(dos.energy) - 1)
    return bool((dos.ln_dos[beside] < dos.ln_dos.max() - NEGLIGIBLE).all())


def _spans_peak(dos: Dos) -> bool:
    """A table of every second or tenth level also shows the peak's width."""
    top = np.flatnonzero(dos.ln_dos >= dos.ln_dos.max() - NEGLIGIBLE)
    if top[0] > 0 and top[-1] < len(dos.energy) - 1 and len(top) > 7 and np.ptp(np.diff(dos.level[top])) == 0:
        return True
    return covers_peak(dos, unlisted_levels(dos, 0, dos.model.levels.count - 1))


def _check_steps(dos: Dos) -> None:
    steps = np.abs(np.diff(dos.ln_dos))
    if (too_large := np.flatnonzero(steps > largest_step(dos.model) * np.diff(dos.level))).size:
        at = too_large[0]
        raise MacroMCError(
            f"ln Ω jumps by {steps[at]:.4g} from E = {dos.energy[at]:.10g} to {dos.energy[at + 1]:.10g}, "
            "which is too much for this model (if one of them marks an empty level, give --empty)"
        )
    span = np.ptp(dos.ln_dos)
    if not dos.model.levels.binned and span > 1.25 * dos.model.ln_states + _NOISE:
        raise MacroMCError(f"ln Ω spans {span:.4g}, but the model has only e^{dos.model.ln_states:.4g} states")


def _check_ground_gap(dos: Dos) -> None:
    if dos.model.ground_states is None:
        return
    gaps, levels = np.diff(dos.level), dos.model.levels
    if dos.level[0] == 0 and gaps[0] > levels.reach:
        raise MacroMCError(
            f"it lacks this model's first excited level, E = {levels.energy(levels.reach):.10g}, "
            "as the energies per site of a smaller lattice would"
        )
    if dos.level[0] > 0 and gaps[0] == levels.reach > gaps.min():
        raise MacroMCError(
            f"it starts at E = {dos.energy[0]:.10g} with the gap that follows a ground state, as the "
            f"spectrum of a smaller lattice does; this model's ground state is at {levels.lowest:.10g}"
        )


def _peak_fault(dos: Dos, shift: float, stretch: float) -> str:
    mean, variance = facts_of(dos.model).random_energy
    weight = probabilities(dos.ln_dos)
    centre = weight @ dos.energy
    width, expected = math.sqrt(weight @ (dos.energy - centre) ** 2), math.sqrt(variance)
    if abs(centre - mean) <= shift * expected and 1 / stretch < width / expected < stretch:
        return ""
    shown = round(centre, 2 - math.floor(math.log10(expected or 1))) + 0.0
    return (
        f"Ω peaks at E = {shown:.6g} with a width of {width:.4g}, and this model's at "
        f"{mean:.6g} with a width of {expected:.4g}"
    )


def _check_flanks(dos: Dos, mean: float, variance: float) -> None:
    """ln Ω rises towards the peak as a Gaussian does, until its slope nears that of a phase transition."""
    levels = dos.model.levels
    for side in (-1, 1):
        flank = side * (dos.energy - mean) >= 0
        energy, ln_dos = dos.energy[flank][::side], dos.ln_dos[flank][::side]
        if len(energy) < 2:
            continue
        widths = np.abs(np.diff(energy))
        slopes = np.abs((energy[1:] + energy[:-1]) / 2 - mean) / variance
        fall = ln_dos[0] - ln_dos[1:]
        least = 0.5 * np.cumsum(widths * np.minimum(slopes, 1 / levels.largest_change)) - _NOISE
        most = 1.5 * np.cumsum(widths * slopes) + _NOISE
        # Elsewhere the end of the spectrum may be near, where ln Ω is steeper than any Gaussian.
        is_gaussian = (side < 0 and bool(dos.model.shape)) & (energy[1:] > (mean + levels.lowest) / 2)
        if (wrong := np.flatnonzero((fall < least) | (is_gaussian & (fall > most)))).size:
            at = wrong[-1]
            pace = "faster" if fall[at] < least[at] else "more slowly"
            raise MacroMCError(
                f"ln Ω changes by {-fall[at]:.4g} from E = {energy[0]:.10g} to {energy[at + 1]:.10g}, "
                f"but this model's falls {pace} from its peak at {mean:.6g}"
            )
