"""ln Ω from counted proposals, by Ω(E) T(E → E′) = Ω(E′) T(E′ → E).

T is a mean over the states of one level, so it does not depend on the weights that the walkers had.
"""

import numpy as np
from scipy.linalg import solveh_banded

_PRIOR_WEIGHT = 1e-3  # in counts; it carries the old shape across levels that have no data
_MOST_ITERATIONS = 12


def solve_ln_dos(counts: np.ndarray, guess: np.ndarray, close: bool = False) -> np.ndarray:
    """The likeliest ln Ω, given `counts[level, reach + change of level]`. `close` vouches for the guess.

    Of all proposals between two levels, the upward share is binomial, with log-odds that are linear in
    ln Ω. That regression is solved by Newton's method; logarithms of small counts would be biased.
    """
    size, reach = len(counts), counts.shape[1] // 2
    visits = counts.sum(axis=1)
    lower, distance = np.nonzero(np.arange(size)[:, None] + np.arange(1, reach + 1) < size)
    distance += 1
    upper = lower + distance
    up, down = counts[lower, reach + distance].astype(float), counts[upper, reach - distance].astype(float)
    used = (visits[lower] > 0) & (visits[upper] > 0) & (up + down > 0)
    lower, upper, up, down = lower[used], upper[used], up[used], down[used]
    log_odds = guess[upper] - guess[lower] + np.log(visits[lower] / visits[upper])
    up, down = _two_way(lower, upper, up, down, log_odds), _two_way(lower, upper, down, up, -log_odds)
    change = np.zeros(size)
    if not close:
        weight = (up * down > 0) / (1 / (up + 0.5) + 1 / (down + 0.5))
        change = _newton_step(lower, upper, weight, weight * (np.log((up + 0.5) / (down + 0.5)) - log_odds), change)
    for _ in range(_MOST_ITERATIONS):
        share = 0.5 + 0.5 * np.tanh(0.5 * (log_odds + change[upper] - change[lower]))
        surplus = up - (up + down) * share
        # The floor keeps a step below one unit where all proposals went one way.
        weight = np.maximum((up + down) * share * (1 - share), np.abs(surplus))
        step = _newton_step(lower, upper, weight, surplus, change)
        change += step
        if np.ptp(step) < 1e-4:
            break
    return guess + change


def _two_way(
    lower: np.ndarray, upper: np.ndarray, own: np.ndarray, back: np.ndarray, log_odds: np.ndarray
) -> np.ndarray:
    """The counts `own`, with up to half a count where none at all led past a level in that direction.

    Sweeps and clusters bring walkers to levels from which no counted proposal returns. The likeliest step of ln Ω would
    then be endless, and wall them in. This moves it only as far as makes a count of nothing likely.
    """
    size = upper.max(initial=0) + 1
    passing = np.cumsum(np.bincount(lower, own > 0, size) - np.bincount(upper, own > 0, size))
    unpassed = np.r_[0, np.cumsum(passing == 0)]
    return np.where(unpassed[upper] > unpassed[lower], np.minimum(0.5, back * np.exp(np.minimum(log_odds, 50))), own)


def _newton_step(
    lower: np.ndarray, upper: np.ndarray, weight: np.ndarray, pull: np.ndarray, change: np.ndarray
) -> np.ndarray:
    size = len(change)
    chain = np.arange(size - 1)
    lower, upper = np.concatenate([lower, chain]), np.concatenate([upper, chain + 1])
    weight = np.concatenate([weight, np.full(size - 1, _PRIOR_WEIGHT)])
    pull = np.concatenate([pull, -_PRIOR_WEIGHT * np.diff(change)])
    bands = int((upper - lower).max()) + 1
    matrix = -np.bincount((upper - lower) * size + lower, weight, bands * size).reshape(bands, size)
    matrix[0] = (np.bincount(lower, weight, size) + np.bincount(upper, weight, size)) * (1 + 1e-13)
    matrix[0, np.argmax(matrix[0])] *= 2  # fixes the free constant
    return solveh_banded(matrix, np.bincount(upper, pull, size) - np.bincount(lower, pull, size), lower=True)
