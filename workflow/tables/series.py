"""Several curves in one table, as rows of `series, x, y`, and the small calculations that go with them."""

from pathlib import Path

import numpy as np
import pandas as pd

from macromc.analysis.autocorrelation import autocorrelation
from macromc.density import jackknife_error

_MOST_POINTS = 500


def stacked(**curves: tuple[np.ndarray, np.ndarray]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame({"series": name, "x": x, "y": y}) for name, (x, y) in curves.items()])


def curve(table: pd.DataFrame, name: str) -> tuple[np.ndarray, np.ndarray]:
    rows = table[table.series == name]
    return rows.x.to_numpy(), rows.y.to_numpy()


def numbered(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.arange(len(values)), values


def thinned(length: int) -> np.ndarray:
    """Evenly spaced indices, the ends included: more points would not show in print."""
    return np.unique(np.linspace(0, length - 1, _MOST_POINTS).astype(int))


def rebinned(energy: np.ndarray, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """A probability density over `edges`."""
    return np.histogram(energy, edges, weights=values / values.sum())[0] / np.diff(edges)


def level_edges(energy: np.ndarray, bins: int) -> np.ndarray:
    """Each bin holds the same number of evenly spaced levels, so that binning adds no pattern."""
    step = np.diff(energy).min()
    width = step * max(1, round((energy[-1] - energy[0]) / step / bins))
    return np.arange(energy[0] - step / 2, energy[-1] + step, width)


def decay(runs: np.ndarray, lags: int) -> tuple[np.ndarray, dict[str, float]]:
    """A(t) of `runs[run, time]`, and τ of the paper's fit k·exp(−t/τ), with a jackknife error over the runs."""
    from scipy.optimize import minimize_scalar  # here, so that scripts which fit nothing start quickly

    mean = runs.mean()
    own = np.array([autocorrelation(run[None], lags, mean) * np.mean((run - mean) ** 2) for run in runs])
    curves = np.vstack([own.sum(axis=0), own.sum(axis=0) - own])
    curves /= curves[:, :1]
    lag = np.arange(curves.shape[1])

    def fitted_time(values: np.ndarray) -> float:
        def misfit(ln_tau: float) -> float:
            shape = np.exp(-lag / np.exp(ln_tau))
            return -((shape @ values) ** 2) / (shape @ shape)  # with the best k

        grid = np.linspace(-3, 14, 69)
        start = grid[np.argmin([misfit(ln_tau) for ln_tau in grid])]
        return float(np.exp(minimize_scalar(misfit, bounds=(start - 0.25, start + 0.25), options={"xatol": 1e-8}).x))

    times = np.array([fitted_time(values) for values in curves])
    errors = {"tau_err": jackknife_error(times[1:]), "first_lag_err": jackknife_error(curves[1:, 1])}
    return curves[0], {"tau": times[0], "first_lag": curves[0, 1], **errors}


def line_fit(x: np.ndarray) -> np.ndarray:
    """The matrix that turns values at `x` into the intercept and slope of the unweighted straight line."""
    return np.linalg.pinv(np.column_stack([np.ones_like(x, float), x])) if len(x) > 1 else np.full((2, len(x)), np.nan)


def transition_or(temperature: float | str, files: list[Path]) -> float:
    return float(files[0].read_text()) if temperature == "transition" else float(temperature)
