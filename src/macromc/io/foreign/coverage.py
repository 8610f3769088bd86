"""How much of the spectrum an imported DOS covers, and what follows for its scale."""

import math
from dataclasses import replace

import numpy as np

from macromc.density import Dos, log_sum_exp
from macromc.models.lattice_model import LatticeModel

NEGLIGIBLE = 8.0  # a tail this far below the peak of ln Ω holds about 3e-5 of the states


def mirrored(dos: Dos) -> Dos:
    """Both halves, if the model is symmetric and `dos` stops at E = 0 or not far beyond it."""
    side = 1 if -dos.energy[0] > dos.energy[-1] else -1
    energy, ln_dos = side * dos.energy[::side], dos.ln_dos[::side]
    step = dos.model.levels.step
    if not dos.model.symmetric or not -0.75 * step < energy[-1] <= -energy[0] / 2:
        return dos
    beyond = -energy > energy[-1] + step / 2
    seam = ln_dos[-1] - np.interp(-energy[-1], energy, ln_dos)
    energy = np.concatenate([energy, -energy[beyond][::-1]])
    ln_dos = np.concatenate([ln_dos, ln_dos[beyond][::-1] + seam])
    return Dos(dos.model, side * energy[::side] + 0.0, ln_dos[::side])


def sums_to_all_states(dos: Dos) -> bool:
    return bool(abs(log_sum_exp(dos.ln_dos) - dos.model.ln_states) < 1e-6)


def covers_peak(dos: Dos) -> bool:
    """Whether the levels that are not listed hold a negligible share of the states."""
    missing = _missing_levels(dos)
    beside = np.clip(np.searchsorted(dos.level, missing) + np.array([[-1], [0]]), 0, len(dos.energy) - 1)
    return bool((dos.ln_dos[beside] < dos.ln_dos.max() - NEGLIGIBLE).all())


def on_absolute_scale(dos: Dos) -> tuple[Dos, str]:
    """With `normalised` and `complete` set, and a note on how."""
    model = dos.model
    dos = replace(dos, complete=not _missing_levels(dos).size or _counts_every_state(dos), normalised=True)
    if covers_peak(dos) or sums_to_all_states(dos):
        return dos.summing_to_all_states(), "normalised to the number of states"
    if model.ground_states and dos.level[0] == 0:
        ln_dos = dos.ln_dos - dos.ln_dos[0] + math.log(model.ground_states)
        return replace(dos, ln_dos=ln_dos), f"normalised to {model.ground_states} ground states"
    return replace(dos, normalised=False), "not normalised, for want of the whole peak or a known ground state"


def _missing_levels(dos: Dos) -> np.ndarray:
    """The levels that are not listed and may hold states."""
    model, levels = dos.model, dos.model.levels
    missing = np.setdiff1d(np.arange(levels.count), dos.level)
    missing = missing[model.can_have(levels.energy(missing))]
    # `can_have` knows every gap near the ground state for the square ferromagnets only.
    gaps_known = isinstance(model, LatticeModel) and model.ground_states and model.lattice.name == "square"
    near = 0 if levels.binned else 3 * levels.reach
    at_bottom = (dos.level[0] == 0 and not gaps_known) & (missing < near)
    top_known = gaps_known and model.symmetric
    at_top = (dos.level[-1] == levels.count - 1 and not top_known) & (missing >= levels.count - near)
    return missing[~at_bottom & ~at_top]


def _counts_every_state(dos: Dos) -> bool:
    """Whether Ω are whole numbers that leave no state over. Floats can tell for small systems only."""
    if dos.model.levels.binned or dos.model.ln_states > 28 or not sums_to_all_states(dos):
        return False
    counts = np.exp(dos.ln_dos)
    whole = np.rint(counts)
    return bool(np.abs(counts - whole).max() < 0.1 and whole.sum() == round(math.exp(dos.model.ln_states)))
