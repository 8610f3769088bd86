"""A file's energies, placed on the model's levels."""

import numpy as np

from macromc.errors import MacroMCError
from macromc.models.base import Model


def snapped(energy: np.ndarray, model: Model, per_site: bool) -> np.ndarray:
    """Undoes rounding, which multiplying by the number of sites magnifies. Other energies stay."""
    levels = model.levels
    bounded = np.clip(energy, levels.energy(-2), levels.energy(levels.count + 1))
    nearest = levels.energy(levels.index(bounded))
    close = np.abs(nearest - bounded) < levels.step * (0.3 if per_site else 0.02)
    if levels.binned and not (close.all() and np.isin(np.diff(levels.index(bounded)), 1).any()):
        return bounded
    return np.where(close, nearest, bounded)


def check_energies(energy: np.ndarray, written: np.ndarray, lines: np.ndarray, model: Model) -> None:
    """`written` holds the energies as the file has them."""
    levels = model.levels
    lowest, highest = levels.energy([0, levels.count - 1])
    if levels.binned:
        impossible = (energy < lowest - levels.step) | (energy > highest + levels.step)
    else:
        impossible = ~model.can_have(energy)
    if impossible.any():
        raise MacroMCError(
            f"line {lines[impossible][0]} has the energy {written[impossible][0]:.10g}, which {model} cannot "
            f"have: its totals lie between {lowest:.10g} and {highest:.10g} in steps of {levels.step:.10g}, "
            "not all of them occupied"
        )
    if (repeated := np.flatnonzero(np.diff(energy) == 0)).size:
        row = repeated[0]
        raise MacroMCError(
            f"lines {lines[row]} and {lines[row + 1]} are both for the total energy {energy[row]:.10g}; "
            "the file must hold one table, with one row for each level"
        )


def on_model_bins(energy: np.ndarray, ln_dos: np.ndarray, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Interpolates between the centres of another program's bins."""
    width = np.median(np.diff(energy))
    gaps = np.diff(energy) / width
    whole = 1 if model.continuous else np.maximum(1, np.rint(gaps))  # only discrete spins leave bins empty
    if np.abs(gaps - whole).max() > 0.2:
        raise MacroMCError("the energies are not the centres of adjoining bins of one width")
    centres = model.levels.energy(np.arange(model.levels.count))
    centres = centres[(centres >= energy[0]) & (centres <= energy[-1])]
    above = np.searchsorted(energy, centres)
    distance = np.minimum(energy[above] - centres, np.abs(centres - energy[above - 1]))
    centres = centres[distance <= 0.6 * width]
    if len(centres) < 2:
        raise MacroMCError("the energies span fewer than two of the model's bins; give a smaller --bin-width")
    return centres, np.interp(centres, energy, ln_dos)
