"""The XY model on a thin periodic square strip, by a transfer matrix in the basis of whole bond currents.

The total current J along the strip is conserved, so Z = Σ_J Tr T_J^L. Derivatives are exact: each matrix travels as a
jet, the list of itself and its first two Taylor coefficients in β, then those in an imaginary twist across the strip.
"""

import itertools
import math

import numpy as np

from gauntlet.results import columns, thermodynamics

_GRID = 128  # angles for the Fourier coefficients; ample down to T = 0.05
_SMALLEST_WEIGHT = {2: 1e-15, 3: 1e-7}  # of the currents kept. The error is far smaller, since rungs damp them too


def solve(width, length, temperatures, frustrated=False):
    """E, C, F, S and the helicity modulus, to 1e-6 or better. With frustration, terms cancel too far below T = 0.15."""
    assert width in _SMALLEST_WEIGHT and not (frustrated and (width % 2 or length % 2))
    return columns([_solve_at(width, length, temperature, frustrated) for temperature in temperatures])


def _solve_at(width, length, temperature, frustrated):
    n, beta = width * length, 1 / temperature
    leg, ring = _leg(beta), _ring(width, beta)
    traces, ln_scale, current_squared = np.zeros(5), None, 0.0
    for total in itertools.count():
        jet = _sector(width, total, leg, ring, frustrated)
        if jet is None:
            break
        power, ln_size = _power(jet, length)
        ln_scale = ln_size if ln_scale is None else ln_scale
        term = np.array([np.trace(matrix) for matrix in power]) * math.exp(ln_size - ln_scale) * (2 if total else 1)
        traces += term
        current_squared += total**2 * term[0]
        if ln_size < ln_scale - 30:
            break
    _, by_beta, by_beta_twice, _, by_twist_twice = traces / traces[0]
    ln_weight = n * math.log(2 * math.pi) + ln_scale + math.log(traces[0])
    row = thermodynamics(n, temperature, -2 * n, ln_weight, -by_beta, 2 * by_beta_twice - by_beta**2)
    along, across = length**2 * current_squared / traces[0], 2 * by_twist_twice
    return row | {"helicity": temperature * (along + across) / (2 * n)}


def _leg(beta):
    """Fourier coefficients of the weight of one bond along the strip, and their Taylor coefficients in β."""
    binding = np.cos(2 * np.pi * np.arange(_GRID) / _GRID) - 1
    return [np.fft.fft(np.exp(beta * binding) * factor).real / _GRID for factor in (1, binding, binding**2 / 2)]


def _ring(width, beta):
    """The jet of the Fourier coefficients of one ring round the strip, whose last angle is held at 0."""
    angles = [*(2 * np.pi * np.indices([_GRID] * (width - 1)) / _GRID), 0]
    turns = [angles[k] - angles[k - 1] for k in range(width)]
    cosines, sines = sum(np.cos(turn) for turn in turns), sum(np.sin(turn) for turn in turns)
    binding = cosines - width
    factors = (1, binding, binding**2 / 2, 1j * beta * sines, (beta * cosines - (beta * sines) ** 2) / 2)
    return [np.fft.fftn(np.exp(beta * binding) * factor).real / binding.size for factor in factors]


def _sector(width, total, leg, ring, frustrated):
    """The jet of T_J, or nothing if all its currents are negligible."""
    most = _GRID // 2 - 1
    free = np.indices([2 * most + 1] * (width - 1)).reshape(width - 1, -1) - most
    currents = np.vstack([free, total - free.sum(axis=0)])
    currents = currents[:, np.abs(currents[-1]) <= most]
    currents = currents[:, (leg[0][currents] / leg[0][0]).prod(axis=0) > _SMALLEST_WEIGHT[width]]
    if not currents.size:
        return None
    legs = [(-1.0) ** (currents[0] * frustrated), 0, 0, 0, 0]  # a flux of π: one leg has the opposite sign
    for current in currents:
        legs = _product(legs, [*(part[current] for part in leg), 0, 0], np.multiply)
    change = tuple((current[:, None] - current) % _GRID for current in currents[:-1])
    return _product(legs, [part[change] for part in ring], np.multiply)


def _product(a, b, times=np.matmul):
    jet = [times(a[0], b[0])]
    for first, second in (1, 2), (3, 4):
        jet.append(times(a[0], b[first]) + times(a[first], b[0]))
        jet.append(times(a[0], b[second]) + times(a[first], b[first]) + times(a[second], b[0]))
    return jet


def _power(jet, exponent):
    """Scaled to order 1, with the logarithm of the scale."""
    power, ln_size = jet, 0.0
    for bit in f"{exponent:b}"[1:]:
        power = _product(power, power)
        if bit == "1":
            power = _product(power, jet)
        size = np.abs(power[0]).max()
        power, ln_size = [matrix / size for matrix in power], 2 * ln_size + math.log(size)
    return power, ln_size
