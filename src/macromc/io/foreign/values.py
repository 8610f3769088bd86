"""A column read as Ω or as its logarithm, and its marks for empty levels."""

import math
from decimal import Decimal

import numpy as np

from macromc.errors import MacroMCError
from macromc.io.dialect import means_no_value
from macromc.io.foreign.shape import largest_step
from macromc.models.base import Model

MEANINGS = {"ln": "ln Ω", "omega": "Ω", "log10": "log10 Ω"}
_HUGE = 1e100  # beyond any logarithm, and safe to add and to square


def as_floats(cells: list[str]) -> np.ndarray:
    """NaN where there is no value."""
    return np.clip([np.nan if means_no_value(cell) else float(cell) for cell in cells], -_HUGE, _HUGE)


def ln_values(
    cells: list[str], meaning: str, empty: str | None, energy: np.ndarray, model: Model
) -> tuple[np.ndarray, list[str]]:
    """ln Ω, NaN for an empty level, and the marks that stood for one. `energy` ascends."""
    if overflow := next((cell for cell in cells if cell.lstrip("+").startswith(("inf", "∞", "1.#inf"))), None):
        raise MacroMCError(f"the value {overflow} has overflowed; save ln Ω instead of Ω")
    numbers = as_floats(cells)
    blank = np.isnan(numbers)
    if empty is not None:
        blank |= np.isclose(numbers, as_floats([empty])[0], rtol=1e-9, atol=0)
    if meaning == "omega":
        negative = np.unique(numbers[~blank & (numbers < 0)])
        if len(negative) > (empty is None):
            raise MacroMCError("some values are negative")
        ln_dos = np.array([np.nan if skip else _ln(cell) for cell, skip in zip(cells, blank, strict=True)])
    else:
        ln_dos = np.where(blank, np.nan, numbers * (math.log(10) if meaning == "log10" else 1))
        if empty is None:
            ln_dos[_marked(numbers, ln_dos, energy, model)] = np.nan
    marks = {
        cell or "a blank" if np.isnan(number) else f"{number:.12g}"
        for cell, number, value in zip(cells, numbers, ln_dos, strict=True)
        if np.isnan(value)
    }
    return ln_dos, sorted(marks)


def _ln(cell: str) -> float:
    """Also of numbers beyond the range of a float. NaN unless positive."""
    if 1e-300 < (number := float(cell)) < math.inf:
        return math.log(number)
    exact = Decimal(cell)
    if exact <= 0:
        return math.nan
    digits = "".join(map(str, exact.as_tuple().digits[:20]))
    return math.log(float(f"0.{digits}")) + (exact.adjusted() + 1) * math.log(10)


def _marked(numbers: np.ndarray, ln_dos: np.ndarray, energy: np.ndarray, model: Model) -> np.ndarray:
    """Which logarithms are placeholders: an extreme far from all others, or an untouched starting value."""
    distinct = np.unique(numbers[~np.isnan(numbers)])
    nothing = np.zeros(len(numbers), bool)
    if len(distinct) < 3:
        return nothing
    limit = largest_step(model)
    impossible = nothing if model.levels.binned else ~model.can_have(energy)
    for mark in dict.fromkeys([distinct[0], distinct[-1], 0.0, -1.0]):
        marked = numbers == mark
        if not marked.any():
            continue
        others = ~marked & ~np.isnan(numbers)
        value = ln_dos[marked][0]
        gap = np.abs(ln_dos[others] - value).min()
        spread = np.abs(np.diff(ln_dos[others])).max()
        if gap > max(limit, 3 * spread) and (mark <= 1 or marked.sum() > 1 or mark >= 9999):
            return marked
        # The sparse tail of a glass truly repeats its lowest value, with others close above it.
        is_usual = mark in (0, -1) or (mark == distinct[0] and gap > 2)
        if is_usual and (marked.sum() > 2 or (marked & impossible).sum() > (mark not in (0, -1))):
            return marked & ~_true_ends(marked, others, ln_dos, energy, model)
    return nothing


def _true_ends(
    marked: np.ndarray, others: np.ndarray, ln_dos: np.ndarray, energy: np.ndarray, model: Model
) -> np.ndarray:
    """Ground states are often set to 0 in a file that also has 0 for its empty levels."""
    kept = np.zeros(len(marked), bool)
    if model.ground_states is None:
        return kept
    levels = model.levels
    ends = {0: levels.lowest} | ({-1: -levels.lowest} if model.symmetric else {})
    for side, end in ends.items():
        here, beside = marked & np.isclose(energy, end), np.flatnonzero(others)[side]
        if here.any() and abs(energy[beside] - end) <= (levels.reach + 0.5) * levels.step:
            kept |= here & (0 < ln_dos[beside] - ln_dos[here][0] <= largest_step(model))
    return kept
