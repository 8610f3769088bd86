"""Kaufman's partition function of the periodic square-lattice Ising model, at complex β."""

import math

import numpy as np


def ln_partition(shape: tuple[int, ...], beta: np.ndarray) -> np.ndarray:
    """ln Z up to multiples of 2πi, with energies counted from the ground state. Both sides must be even."""
    columns, rows = sorted(shape)
    x = np.exp(-2 * np.asarray(beta, complex))[..., None]
    # Modes l and 2·columns − l are equal, so all but the first and the last count twice.
    mode = np.arange(columns + 1)
    multiplicity = np.where(mode % columns, 2, 1)
    dispersion = 4 * x * (1 - x * x) * np.sin(np.pi * mode / (2 * columns)) ** 2
    # The eigenvalues are ((total ± gap) / 2)², in a form that does not cancel near T_c.
    mass = 1 - 2 * x - x * x
    total, gap = np.sqrt((1 + x * x) ** 2 + dispersion), np.sqrt(mass**2 + dispersion)
    gap[..., 0], total[..., 0] = mass[..., 0], 1 + x[..., 0] ** 2  # this mode changes sign at T_c
    total[..., -1], gap[..., -1] = 1 + 2 * x[..., 0] - x[..., 0] ** 2, 1 + x[..., 0] ** 2
    sign = np.where(np.abs(total + gap) >= np.abs(total - gap), 1, -1)
    larger, smaller = (total + sign * gap) ** 2 / 4, (total - sign * gap) ** 2 / 4
    ratio = _power(smaller / larger, rows // 2)
    ln_leading = rows // 2 * multiplicity * (np.log(np.abs(larger)) + 1j * np.angle(larger))  # faster than np.log
    cosh, sinh = (1 + ratio) ** multiplicity, (sign * (1 - ratio)) ** multiplicity

    sectors = (np.s_[..., 0::2], np.s_[..., 1::2])
    ln_scales = np.array([ln_leading[sector].sum(axis=-1) for sector in sectors])
    factors = np.array([cosh[sector].prod(axis=-1) + sinh[sector].prod(axis=-1) for sector in sectors])
    ln_scale = np.where(ln_scales[0].real > ln_scales[1].real, ln_scales[0], ln_scales[1])
    with np.errstate(divide="ignore"):
        return ln_scale + np.log((np.exp(ln_scales - ln_scale) * factors).sum(axis=0) / 2)


def _power(base: np.ndarray, exponent: int) -> np.ndarray:
    """By squaring. NumPy takes logarithms from the 100th power on."""
    if exponent == 1:
        return base
    square = _power(base * base, exponent // 2)
    return square * base if exponent % 2 else square


def excitation_moments(shape: tuple[int, ...], beta: float) -> tuple[float, float]:
    """The mean energy above the ground state, and its variance."""
    imaginary_step = 1e-30  # differentiates without cancellation
    step = 1e-4 / math.sqrt(math.prod(shape))
    betas = beta + np.array([-step, 0, step]) + 1j * imaginary_step
    hotter, mean, colder = -ln_partition(shape, betas).imag / imaginary_step
    return mean, max(0.0, (hotter - colder) / (2 * step))
