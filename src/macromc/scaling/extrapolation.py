"""Fits across sizes whose errors include what is not known about the corrections to scaling.

The data are a sum of leading terms and of a series in L^−ω. Neither ω nor the size of that series is known, so the fits
for all of them are averaged, each by how likely it makes the data. A fit without the smallest size then shows how far
that size has pulled the result, and that adds to the error.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from macromc.values.measurement import Measurement

USUAL_EXPONENTS = 0.5, 2.5  # known values of ω lie between 0.75 and 2
_EXPONENTS = 12
_AMPLITUDES = np.geomspace(0.01, 1, 9)  # of the corrections at the smallest size, against `scale`
_TERMS = np.array([1, 2, 3])


def extrapolate(
    lengths: Sequence[float],
    data: Sequence[Measurement],
    leading: Sequence[np.ndarray] = (),
    scale: float = 1.0,
    exponents: tuple[float, float] = USUAL_EXPONENTS,
    weights: np.ndarray | float = 1.0,
) -> list[Measurement]:
    """The constant, and then the factor of each of `leading`. The corrections are multiplied by `weights`."""
    sizes, (values, errors) = np.asarray(lengths, float), np.transpose(data)
    design, heights = np.column_stack([np.ones(len(sizes)), *leading]), scale * weights * np.ones(len(sizes))
    mean, variance = _averaged(sizes, values, errors, design, heights, exponents)
    if len(sizes) > design.shape[1] + 1:
        without, _ = _averaged(sizes[1:], values[1:], errors[1:], design[1:], heights[1:], exponents)
        variance += (without - mean) ** 2
    return [Measurement(float(value), float(np.sqrt(spread))) for value, spread in zip(mean, variance, strict=True)]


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
    sizes: np.ndarray,
    values: np.ndarray,
    errors: np.ndarray,
    design: np.ndarray,
    heights: np.ndarray,
    exponents: tuple[float, float],
) -> tuple[np.ndarray, np.ndarray]:
    means, variances, ln_likelihoods = [], [], []
    noise = np.diag(errors**2 + (1e-6 * heights) ** 2)
    for exponent, amplitude in itertools.product(np.geomspace(*exponents, _EXPONENTS), _AMPLITUDES):
        corrections = amplitude * heights[:, None] * (sizes[0] / sizes[:, None]) ** (exponent * _TERMS)
        root = np.linalg.cholesky(noise + corrections @ corrections.T)
        whitened, target = np.linalg.solve(root, design), np.linalg.solve(root, values)
        to_mean = np.linalg.pinv(whitened)
        misfit = float(np.sum((target - whitened @ to_mean @ target) ** 2))
        means.append(to_mean @ target)
        variances.append(np.sum(to_mean**2, axis=1) * max(1, misfit / max(1, len(sizes) - design.shape[1])))
        volume = np.log(np.diag(root)).sum() + np.log(np.linalg.svd(whitened, compute_uv=False)).sum()
        ln_likelihoods.append(-misfit / 2 - volume)
    share = np.exp(np.array(ln_likelihoods) - max(ln_likelihoods))
    mean = np.average(means, axis=0, weights=share)
    return mean, np.average(variances + (means - mean) ** 2, axis=0, weights=share)
