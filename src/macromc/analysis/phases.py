"""The two phases of a first-order transition."""

from typing import NamedTuple

import numpy as np

from macromc.analysis.ensemble import ensembles_of
from macromc.basics.errors import MacroMCError
from macromc.values.density import Dos, jackknife_error
from macromc.values.measurement import Measurement
from macromc.values.pool import Pool

_PEAK_DEPTH = 1.0  # a peak's position is fitted down to this far below its top, in ln P


class Phases(NamedTuple):
    ordered_peak: float
    disordered_peak: float
    ordered_weight: float
    depth: float

    def count_passages(self, energy: np.ndarray) -> int:
        side = (energy >= self.disordered_peak).astype(int) - (energy <= self.ordered_peak)
        return int(np.count_nonzero(np.diff(side[side != 0])))


def two_phases(energy: np.ndarray, probability: np.ndarray) -> Phases:
    """The two peaks of a distribution of the energy near coexistence, where the mean lies between them.

    Parameters
    ----------
    energy : ndarray
        Ascending, as totals or per site.
    probability : ndarray
        Of each energy, or counts; for example `dos.boltzmann(temperature)`.

    Returns
    -------
    Phases
        The energies `ordered_peak` and `disordered_peak`; `ordered_weight`, the share below the valley; and `depth`,
        ln of the lower peak over the valley. Its `count_passages(series)` counts how often a series of energies gets
        from one peak all the way to the other.
    """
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


def equal_weight_temperature(dos: Dos) -> float:
    """The temperature at which the two phases of a first-order transition weigh the same.

    Parameters
    ----------
    dos : Dos
        It must hold both phases. If only some of its levels have errors, as after a correction, only they count.

    Returns
    -------
    float
    """
    measured = np.isfinite(dos.ln_dos_err) | np.isnan(dos.ln_dos_err).all()
    return _balanced(dos.energy[measured], dos.ln_dos[measured])


def measure_coexistence(pool: Pool) -> dict[str, Measurement]:
    """A first-order transition on one lattice, from the histogram of a pool that holds both phases.

    Parameters
    ----------
    pool : Pool

    Returns
    -------
    dict of Measurement
        The `temperature` of equal weights, and there, per site, the energies `ordered_peak` and `disordered_peak`
        and their difference `latent_heat`. Errors are from the walkers; the values still drift with the size.
    """
    [ensemble] = ensembles_of([pool])
    level, by_unit = ensemble.visits
    estimates = []
    for visits in (by_unit.sum(axis=0), *(by_unit.sum(axis=0) - by_unit)):
        seen = visits > 0
        energy = pool.model.levels.energy(level[seen])
        ln_dos = pool.table[level[seen] - pool.window[0]] + np.log(visits[seen])
        temperature = _balanced(energy, ln_dos)
        low, high, *_ = two_phases(energy / pool.model.n_sites, _boltzmann(energy, ln_dos, 1 / temperature))
        estimates.append([temperature, low, high, high - low])
    names = ("temperature", "ordered_peak", "disordered_peak", "latent_heat")
    return dict(zip(names, map(Measurement, estimates[0], jackknife_error(np.array(estimates[1:]))), strict=True))


def _boltzmann(energy: np.ndarray, ln_dos: np.ndarray, beta: float) -> np.ndarray:
    ln_weight = ln_dos - beta * energy
    weight = np.exp(ln_weight - ln_weight.max())
    return weight / weight.sum()


def _balanced(energy: np.ndarray, ln_dos: np.ndarray) -> float:
    """Starts from the largest variance of the energy, and then balances the two sides of the valley."""

    def variance(beta: float) -> float:
        probability = _boltzmann(energy, ln_dos, beta)
        return float(probability @ (energy - probability @ energy) ** 2)

    chord = (ln_dos[-1] - ln_dos[0]) / (energy[-1] - energy[0])
    beta = max(chord * np.linspace(0.9, 1.1, 2001), key=variance)
    for _ in range(8):
        phases = two_phases(energy, _boltzmann(energy, ln_dos, beta))
        if not 0 < phases.ordered_weight < 1 or phases.disordered_peak <= phases.ordered_peak:
            raise MacroMCError("it shows no two phases; the temperatures must enclose a first-order transition")
        beta += np.log(1 / phases.ordered_weight - 1) / (phases.disordered_peak - phases.ordered_peak)
    return float(1 / beta)
