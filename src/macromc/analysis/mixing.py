"""Whether walkers have forgotten their start and agree with each other. Series are `[walker, time]`."""

from collections.abc import Iterable

import numpy as np

_BLOCKS = 256
_VALUES_AT_ONCE = 2**16
_MIXED, _UNMIXED = 1.05, 1.3  # R-hat
_FEWEST_WALKERS = 8
_APART = 10  # a ratio of variances that mixed walkers reach by chance less than once in 10⁵
_SETTLED_ALONE = 0.2  # the share of a walker's own variance that lies between the quarters of its walk


def disagreement(watched: Iterable[tuple[str, np.ndarray]]) -> tuple[float, list[str]]:
    """The largest R-hat, and the names of the series that tell separate sectors apart. The energy comes first.

    In those, walkers never leave their sector, or disagree though their energies have long since mixed.
    """
    r_hats, trapped = [], []
    for name, series in watched:
        r_hats.append(split_r_hat(series))
        if _stay_apart(series) or (r_hats[0] < _MIXED and r_hats[-1] > _UNMIXED):
            trapped.append(name)
    return max(r_hats), trapped


def split_r_hat(series: np.ndarray) -> float:
    """Gelman and Rubin's ratio of the spread of all half-walks to that within one. It is 1 once they agree."""
    half = series.shape[1] // 2
    if half < 2:
        return np.inf
    means, variances = means_and_variances(series[:, : 2 * half].reshape(len(series), 2, half))
    within, between = variances.mean(), means.var(ddof=1)
    return float(np.sqrt(1 + between / within)) if within > 0 else np.inf if between > 0 else 1.0


def means_and_variances(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Along the last axis, in double precision. A few walkers at a time, so that their copy stays in the cache."""
    means, variances = np.empty((2, *series.shape[:-1]))
    walkers = max(1, _VALUES_AT_ONCE // series[0].size)
    for some in (slice(first, first + walkers) for first in range(0, len(series), walkers)):
        values = series[some].astype(float)
        means[some] = values.mean(axis=-1)
        values -= means[some, ..., None]
        variances[some] = np.square(values, out=values).mean(axis=-1)
    return means, variances


def transient(series: np.ndarray) -> int:
    """The time until the mean over the walkers first comes within its later scatter."""
    length = -(-series.shape[1] // _BLOCKS)
    means = series.mean(axis=0, dtype=float)[: series.shape[1] // length * length].reshape(-1, length).mean(axis=1)
    later = means[len(means) // 2 :]
    return length * int(np.argmax(np.abs(means - later.mean()) <= 2 * later.std()))


def _stay_apart(series: np.ndarray) -> bool:
    """True if each walker has settled, but not where the others have."""
    walkers, quarter = len(series), series.shape[1] // 4
    if walkers < _FEWEST_WALKERS or quarter < 2:
        return False
    quarters = series[:, : 4 * quarter].reshape(walkers, 4, quarter)
    means = quarters.mean(axis=2, dtype=float)
    between, drift = 4 * means.mean(axis=1).var(ddof=1), means.var(axis=1, ddof=1).mean()
    distinct = between > _APART * drift + (1e-7 * np.abs(means).max()) ** 2
    return bool(distinct and drift <= _SETTLED_ALONE * quarters.var(axis=2, dtype=float).mean())
