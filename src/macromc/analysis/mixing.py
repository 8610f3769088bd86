"""Whether walkers have forgotten their start and agree with each other. Series are `[walker, time]`."""

import numpy as np

_BLOCKS = 256
_FEWEST_WALKERS = 8
_APART = 10  # a ratio of variances that mixed walkers reach by chance less than once in 10⁵
_SETTLED_ALONE = 0.2  # the share of a walker's own variance that lies between the quarters of its walk


def split_r_hat(series: np.ndarray) -> float:
    """Gelman and Rubin's ratio of the spread of all half-walks to that within one. It is 1 once they agree."""
    half = series.shape[1] // 2
    if half < 2:
        return np.inf
    halves = series[:, : 2 * half].reshape(-1, half)
    within, between = halves.var(axis=1, dtype=float).mean(), halves.mean(axis=1, dtype=float).var(ddof=1)
    return float(np.sqrt(1 + between / within)) if within > 0 else np.inf if between > 0 else 1.0


def transient(series: np.ndarray) -> int:
    """The time until the mean over the walkers first comes within its later scatter."""
    length = -(-series.shape[1] // _BLOCKS)
    means = series.mean(axis=0, dtype=float)[: series.shape[1] // length * length].reshape(-1, length).mean(axis=1)
    later = means[len(means) // 2 :]
    return length * int(np.argmax(np.abs(means - later.mean()) <= 2 * later.std()))


def stay_apart(series: np.ndarray) -> bool:
    """True if each walker has settled, but not where the others have: the mark of separate sectors."""
    walkers, quarter = len(series), series.shape[1] // 4
    if walkers < _FEWEST_WALKERS or quarter < 2:
        return False
    quarters = series[:, : 4 * quarter].reshape(walkers, 4, quarter)
    means = quarters.mean(axis=2, dtype=float)
    between, drift = 4 * means.mean(axis=1).var(ddof=1), means.var(axis=1, ddof=1).mean()
    distinct = between > _APART * drift + (1e-7 * np.abs(means).max()) ** 2
    return bool(distinct and drift <= _SETTLED_ALONE * quarters.var(axis=2, dtype=float).mean())
