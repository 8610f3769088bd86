"""Fits across sizes whose errors include what is not known about the corrections to scaling.

The data are a sum of leading terms and of a series in L^−ω. Neither ω nor the size of that series is known, so the fits
for all of them are averaged, each by how likely it makes the data. A fit without the smallest size then shows how far
that size has pulled the result, and that adds to the error.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from macromc.basics.errors import MacroMCError
from macromc.basics.limits import positive_number
from macromc.values.measurement import Measurement

USUAL_EXPONENTS = 0.5, 2.5  # known values of ω lie between 0.75 and 2
_EXPONENTS = 10
_AMPLITUDES = np.geomspace(0.01, 1, 7)  # of the corrections at the smallest size, against `scale`
_STEEPEST = 20
_TERMS = np.array([1, 2, 3])


def extrapolate_sizes(
    sizes: Sequence[float],
    measurements: Sequence[Measurement],
    *,
    power: float | None = None,
    corrections: tuple[float, float] = USUAL_EXPONENTS,
) -> Measurement:
    """A quantity's value on the infinite lattice, by the fit that `transition` uses.

    Its error includes what is not known about the corrections to scaling, so it is wider than that of a straight line.
    It assumes that they are powers of L: a logarithmic approach, or a wrong `power`, gives a wrong limit.

    Parameters
    ----------
    sizes : sequence of float
        Three or more different lengths L.
    measurements : sequence of Measurement
        For each size a value and its standard error, from independent pools.
    power : float, optional
        The quantity approaches its limit as L to minus this power, if that is known. Otherwise the corrections may be
        as large as the value itself, so subtract any known constant first.
    corrections : pair of float
        The least and the greatest ω of further corrections, which go as L^−ω.

    Returns
    -------
    Measurement
    """
    lengths, data = _checked(sizes, measurements)
    if not isinstance(corrections, Sequence) or len(corrections) != 2:
        raise MacroMCError("corrections takes two numbers: the least and the greatest ω")
    powers = [*corrections] if power is None else [*corrections, power]
    if max(positive_number("a power of L", each) for each in powers) > _STEEPEST:
        raise MacroMCError(f"powers of L are limited to {_STEEPEST}")
    return limit_of(lengths, data, power, corrections)


def limit_of(
    lengths: Sequence[float],
    data: Sequence[Measurement],
    power: float | None = None,
    corrections: tuple[float, float] = USUAL_EXPONENTS,
) -> Measurement:
    drift = float(np.ptp([each.value for each in data])) + data[-1].error
    if power is None:
        return extrapolate(lengths, data, scale=max(abs(data[-1].value), drift), exponents=corrections)[0]
    shift = np.divide(lengths[0], lengths) ** power
    return extrapolate(lengths, data, [shift], drift, corrections, shift)[0]


def _checked(sizes: Sequence[float], measurements: Sequence[Measurement]) -> tuple[list[float], list[Measurement]]:
    """In the order of the sizes."""
    try:
        rows = np.array(sorted((size, value, error) for size, (value, error) in zip(sizes, measurements, strict=True)))
        rows = rows.astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise MacroMCError("an extrapolation takes a value and its error for each size") from None
    if len(rows) < 3 or not (np.diff(rows[:, 0], prepend=0) > 0).all():
        raise MacroMCError("an extrapolation needs 3 different positive sizes or more")
    if not (np.abs(rows) < 1e100).all() or (rows[:, 2] < 1e-100).any():
        raise MacroMCError("an extrapolation needs finite values below 1e100, and errors above 1e-100")
    return rows[:, 0].tolist(), [Measurement(*row) for row in rows[:, 1:].tolist()]


def extrapolate(
    lengths: Sequence[float],
    data: Sequence[Measurement],
    leading: Sequence[np.ndarray] = (),
    scale: float = 1.0,
    exponents: tuple[float, float] = USUAL_EXPONENTS,
    weights: np.ndarray | float = 1.0,
) -> list[Measurement]:
    """The constant, and then the factor of each of `leading`. The corrections are multiplied by `weights`."""
    (values, errors), ones = np.transpose(data), np.ones(len(lengths))
    design, heights = np.column_stack([ones, *leading])[:, None], (scale * weights * ones)[:, None]
    return fit_together(lengths, values[:, None], errors[:, None, None] ** 2, design, heights, exponents)


def fit_together(
    lengths: Sequence[float],
    values: np.ndarray,
    covariances: np.ndarray,
    design: np.ndarray,
    heights: np.ndarray,
    exponents: tuple[float, float] = USUAL_EXPONENTS,
) -> list[Measurement]:
    """The parameters of several quantities whose corrections share their ω. Arrays are `[size, quantity, ...]`, and
    `heights` are the largest corrections that are thought possible."""
    parts = np.asarray(lengths, float), values, covariances, design, heights
    mean, variance = _averaged(exponents, *parts)
    if values[1:].size > design.shape[-1]:
        variance += (_averaged(exponents, *(part[1:] for part in parts))[0] - mean) ** 2
    return [Measurement(float(value), float(np.sqrt(spread))) for value, spread in zip(mean, variance, strict=True)]


def combined(estimates: Sequence[Measurement]) -> Measurement:
    """They share their pools, so the mean is no surer than the best. Scatter beyond their errors shows corrections that
    the fits have missed, and counts as an error of each."""
    values, errors = np.transpose(estimates)
    missed = max(0, values.var(ddof=1) - np.mean(errors**2)) if len(values) > 1 else 0
    variances = errors**2 + missed
    return Measurement(float(np.average(values, weights=1 / variances)), float(np.sqrt(variances.min())))


def power_law(lengths: Sequence[float], data: Sequence[Measurement]) -> Measurement:
    """The exponent of L."""
    logarithms = [Measurement(np.log(abs(value)), error / abs(value)) for value, error in data]
    return extrapolate(lengths, logarithms, [np.log(lengths)])[1]


def local_slope(x: np.ndarray, data: Sequence[Measurement]) -> Measurement:
    """Of a straight line through the points."""
    values, errors = np.transpose(data)
    to_slope = np.linalg.pinv(np.column_stack([np.ones(len(x)), x]))[1]
    return Measurement(float(to_slope @ values), float(np.linalg.norm(to_slope * errors)))


def local_exponent(lengths: Sequence[float], data: Sequence[Measurement]) -> Measurement:
    return local_slope(np.log(lengths), [Measurement(np.log(abs(value)), error / abs(value)) for value, error in data])


def _averaged(
    exponents: tuple[float, float],
    sizes: np.ndarray,
    values: np.ndarray,
    covariances: np.ndarray,
    design: np.ndarray,
    heights: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    means, variances, ln_likelihoods = [], [], []
    count, values, design = values.shape[1], values.ravel(), design.reshape(values.size, -1)
    noise = block_diag(*covariances) + np.diag((1e-6 * heights.ravel()) ** 2)
    for exponent, *amplitudes in itertools.product(np.geomspace(*exponents, _EXPONENTS), *[_AMPLITUDES] * count):
        series = (sizes[0] / sizes[:, None]) ** (exponent * _TERMS)
        corrections = heights.reshape(-1, 1) * np.kron(series, np.diag(amplitudes))
        root = np.linalg.cholesky(noise + corrections @ corrections.T)
        whitened, target = np.linalg.solve(root, design), np.linalg.solve(root, values)
        to_mean = np.linalg.pinv(whitened)
        misfit = float(np.sum((target - whitened @ to_mean @ target) ** 2))
        means.append(to_mean @ target)
        variances.append(np.sum(to_mean**2, axis=1) * max(1, misfit / max(1, len(values) - design.shape[1])))
        volume = np.log(np.diag(root)).sum() + np.log(np.linalg.svd(whitened, compute_uv=False)).sum()
        ln_likelihoods.append(-misfit / 2 - volume)
    share = np.exp(np.array(ln_likelihoods) - max(ln_likelihoods))
    mean = np.average(means, axis=0, weights=share)
    return mean, np.average(variances + (means - mean) ** 2, axis=0, weights=share)
