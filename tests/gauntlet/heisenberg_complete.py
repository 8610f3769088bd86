"""Heisenberg spins that are all coupled alike, as on a triangle or a tetrahedron.

The energy depends only on the total spin, whose length is that of a random flight of N unit steps.
"""

import math

import numpy as np
from scipy.special import roots_legendre

from gauntlet.results import columns, order_results, thermodynamics

_NODES = 120


def applies(magnet):
    couplings = [coupling for others in magnet.neighbours for coupling in others.values()]
    complete = len(couplings) == magnet.n_sites * (magnet.n_sites - 1)
    return complete and np.ptp(couplings) < 1e-12 and not np.ptp(magnet.fields)


def solve(magnet, temperatures):
    """E, C, F, S, the response to a field, and the order if it is uniform."""
    n, (nodes, weights) = magnet.n_sites, roots_legendre(_NODES)
    length = (np.arange(n)[:, None] + (nodes + 1) / 2).ravel()  # the density is a polynomial between whole numbers
    terms = sum((-1) ** k * math.comb(n, k) * (n - 2 * k > length) * (n - 2 * k - length) ** (n - 2) for k in range(n))
    density = length * terms / (2 ** (n - 1) * math.factorial(n - 2))
    prior = np.outer(density * np.tile(weights, n), weights).ravel() / 4
    along, length = np.outer(length, nodes).ravel(), np.repeat(length, _NODES)
    energy = -magnet.neighbours[0][1] * (length**2 - n) / 2 - magnet.fields[0] * along
    gap, rows = energy - energy.min(), []
    for temperature in temperatures:
        weights = prior * np.exp(-gap / temperature)
        mean = np.average(gap, weights=weights)
        ln_weight = math.log(weights.sum()) + n * math.log(4 * math.pi)
        variance = np.average((gap - mean) ** 2, weights=weights)
        row = thermodynamics(n, temperature, energy.min(), ln_weight, mean, variance)
        if magnet.uniform:
            row |= order_results("magnetisation", n, temperature, (along if magnet.in_field else length) / n, weights)
        elif magnet.in_field and magnet.patterns is not None:
            response = order_results("mean", n, temperature, along / n, weights)
            row |= {"magnetisation": response["mean"], "uniform_susceptibility": response["susceptibility"]}
        rows.append(row)
    return columns(rows)
