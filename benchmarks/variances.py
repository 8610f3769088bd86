"""Variances of estimates, sharp enough for ratios."""

import numpy as np

import macromc
from macromc.analysis.autocorrelation import integrated_time

_KEPT = 0.8  # of each walk


def pool_cost(pool: macromc.Pool, seconds: float, temperature: float) -> float:
    """Its equilibration is free."""
    return pool_variance(pool, temperature) * seconds * _KEPT


def pool_variance(pool: macromc.Pool, temperature: float) -> float:
    """Of the helicity modulus, or else of E/N.

    It comes from the autocorrelation of each sample's influence: a jackknife over 16 walkers is too noisy for ratios.
    """
    kept = np.s_[:, -int(_KEPT * pool.energy.shape[1]) :]
    energy = pool.energy[kept]
    values = energy / pool.model.n_sites
    if "stiffness" in pool.observables:
        values = (pool.observables["stiffness"] - pool.observables["current_squared"] / temperature)[kept]
    ln_weight = pool.table[pool.model.levels.index(energy) - pool.window[0]] - energy / temperature
    weight = np.exp(ln_weight - ln_weight.max())
    return variance_of_mean(weight / weight.mean() * (values - np.average(values, weights=weight)))


def variance_of_mean(series: np.ndarray) -> float:
    return float(2 * integrated_time(series) * series.var() / series.size)
