"""Autocorrelation of series given as `[walker, time]`."""

import numpy as np

_WINDOW_IN_TAUS = 6
_LONGEST_TRANSFORM = 2**14


def autocorrelation(series: np.ndarray, longest_lag: int, mean: float | None = None) -> np.ndarray:
    """A(t) from t = 0, about the mean of all walkers, so that walkers which never mix stay correlated."""
    length, mean = series.shape[1], series.mean(dtype=float) if mean is None else mean
    lags = min(longest_lag, length - 1) + 1
    size = 1 << (length + lags).bit_length()
    power = sum(np.abs(np.fft.rfft(walk - mean, size)) ** 2 for walk in series)
    covariance = np.fft.irfft(power, size)[:lags] / (length - np.arange(lags))
    return covariance / covariance[0] if covariance[0] > 0 else np.eye(1, lags)[0]


def integrated_time(series: np.ndarray) -> float:
    """τ = ½ + Σ A(t), summed up to six times itself (Sokal's window). A mean has variance 2τσ²/n."""
    variance = float(series.var(dtype=float))
    if not variance > 0 or series.shape[1] < 4:
        return 0.5
    # Means of blocks keep 2τσ²/n, and make the transform short.
    block = -(-series.shape[1] // _LONGEST_TRANSFORM)
    means = series[:, : series.shape[1] // block * block].reshape(len(series), -1, block).mean(axis=2, dtype=float)
    partial = np.cumsum(autocorrelation(means, means.shape[1] // 2)) - 0.5
    closed = np.flatnonzero(np.arange(len(partial)) >= _WINDOW_IN_TAUS * np.maximum(partial, 0.5))
    tau = partial[closed[0]] if len(closed) else partial.max()
    return max(0.5, float(tau * block * means.var() / variance))
