"""The two peaks of a first-order transition."""

from typing import NamedTuple

import numpy as np

from macromc.density import Dos
from macromc.errors import MacroMCError

_PEAK_DEPTH = 1.0  # a peak's position is fitted down to this far below its top, in ln P


class Phases(NamedTuple):
    ordered_peak: float
    disordered_peak: float
    ordered_weight: float
    depth: float  # ln of the lower peak over the valley


def two_phases(energy: np.ndarray, probability: np.ndarray) -> Phases:
    """Near coexistence the mean energy lies between the peaks, and so separates them."""
    width = max(1, len(energy[probability > 1e-4 * probability.max()]) // 50) | 1
    smooth = np.log(np.convolve(probability, np.ones(width) / width, "same") + 1e-300)
    split = int(np.searchsorted(energy, probability @ energy / probability.sum()))
    low, high = int(np.argmax(smooth[: max(split, 1)])), split + int(np.argmax(smooth[split:]))
    valley = low + int(np.argmin(smooth[low : high + 1]))
    depth = min(smooth[low], smooth[high]) - smooth[valley]

    def position(top: int, side: slice) -> float:
        near = np.zeros(len(energy), bool)
        near[side] = (smooth[side] > smooth[top] - min(_PEAK_DEPTH, 0.7 * depth)) & (probability[side] > 0)
        if near.sum() < 8:
            return float(energy[top])
        cubic = np.polynomial.Polynomial.fit(energy[near], np.log(probability[near]), 3)  # the peaks are skewed
        fine = np.linspace(energy[near][0], energy[near][-1], 2001)
        return float(fine[np.argmax(cubic(fine))])

    ordered_weight = probability[:valley].sum() / probability.sum()
    return Phases(position(low, slice(valley + 1)), position(high, slice(valley, None)), ordered_weight, depth)


def count_passages(energy: np.ndarray, phases: Phases) -> int:
    """From one peak all the way to the other."""
    side = (energy >= phases.disordered_peak) * 1 - (energy <= phases.ordered_peak)
    return int(np.count_nonzero(np.diff(side[side != 0])))


def equal_weight_temperature(energy: np.ndarray, ln_dos: np.ndarray) -> float:
    """Starts from the largest variance of the energy, and then balances the two sides of the valley."""

    def probability(beta: float) -> np.ndarray:
        ln_weight = ln_dos - beta * energy
        weight = np.exp(ln_weight - ln_weight.max())
        return weight / weight.sum()

    def variance(beta: float) -> float:
        return float(probability(beta) @ (energy - probability(beta) @ energy) ** 2)

    chord = (ln_dos[-1] - ln_dos[0]) / (energy[-1] - energy[0])
    beta = max(chord * np.linspace(0.9, 1.1, 2001), key=variance)
    for _ in range(8):
        phases = two_phases(energy, probability(beta))
        if not 0 < phases.ordered_weight < 1 or phases.disordered_peak <= phases.ordered_peak:
            raise MacroMCError("the DOS shows no two phases; the Potts temperatures must enclose the transition")
        beta += np.log(1 / phases.ordered_weight - 1) / (phases.disordered_peak - phases.ordered_peak)
    return float(1 / beta)


def transition_of(dos: Dos) -> float:
    measured = np.isfinite(dos.ln_dos_err)
    return equal_weight_temperature(dos.energy[measured], dos.ln_dos[measured])
