"""Ferrenberg and Swendsen's multi-histogram reweighting: the fair rival of one pool for many temperatures."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp, softmax

import macromc

_NEWTON_STEPS = 12


def reweighted_energies(runs: Sequence[np.ndarray], temperatures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean energy at each temperature and its error, from the `[run, step]` energies of all of them."""
    levels = np.unique(np.concatenate([np.unique(own) for own in runs]))
    counts = np.array([_independent_counts(own, levels) for own in runs])
    whole = counts.sum(axis=1)
    estimates = [_means(kept, levels, 1 / temperatures) for kept in (whole, *(whole - counts.swapaxes(0, 1)))]
    return estimates[0], macromc.jackknife_error(np.array(estimates[1:]))


def _independent_counts(runs: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """A temperature weighs by its independent samples, not by its steps."""
    counts = [np.bincount(np.searchsorted(levels, run), minlength=len(levels)) for run in runs]
    return np.array(counts) / (2 * macromc.autocorrelation(runs, 1).integrated_time)


def _means(counts: np.ndarray, levels: np.ndarray, betas: np.ndarray) -> np.ndarray:
    """Newton's method for the free energies, from their integral over the plain means."""
    samples, visits = counts.sum(axis=1), np.maximum(counts.sum(axis=0), 1e-300)
    plain, exponent = counts @ levels / samples, -np.outer(betas, levels)
    free = np.cumsum(np.r_[0, np.diff(betas) * (plain[1:] + plain[:-1]) / 2])
    for _ in range(_NEWTON_STEPS):
        share = softmax((free + np.log(samples))[:, None] + exponent, axis=0)
        expected = share @ visits
        curvature = np.diag(expected) - (share * visits) @ share.T
        free += np.clip(np.linalg.lstsq(curvature, samples - expected, rcond=1e-10)[0], -1, 1)
    ln_dos = np.log(visits) - logsumexp((free + np.log(samples))[:, None] + exponent, axis=0)
    return softmax(ln_dos + exponent, axis=1) @ levels
