"""Sums over every state: the check on the transfer matrix, and the only way to most order parameters."""

import math

import numpy as np

from gauntlet.results import columns, order_results, thermodynamics


def count(system):
    """How many states `solve` visits."""
    return system.q ** (system.n_sites - system.symmetric)


def solve(system, temperatures, order_name=None):
    """E, C, F, S and the site sums; with `order_name`, also (q·max nσ/N − 1)/(q − 1), which is |m| for q = 2."""
    n, q = system.n_sites, system.q
    states, lowest, gap = _states(system)
    sums = {name: sum(table[i, states[i]] for i in range(n)) / n for name, table in system.site_sums.items()}
    majority = np.max([(states == colour).sum(axis=0, dtype=np.int8) for colour in range(q)], axis=0)
    rows = []
    for temperature in temperatures:
        weights = np.exp(-gap / temperature)
        chance = weights / weights.sum()
        mean = chance @ gap
        ln_weight = math.log(weights.sum() * (q if system.symmetric else 1))
        row = thermodynamics(n, temperature, lowest, ln_weight, mean, chance @ (gap - mean) ** 2)
        row |= {name: chance @ values for name, values in sums.items()}
        if order_name:
            values = (q * np.arange(n + 1) / n - 1) / (q - 1)
            row |= order_results(order_name, n, temperature, values, np.bincount(majority, weights, n + 1))
        rows.append(row)
    return columns(rows)


def order(system, temperatures, name, sums, signed=False):
    """The mean, χ and Binder of the length of a vector of sums [sum, site, state], or with `signed` of its one sum."""
    states, _, gap = _states(system)
    components = (sum(own[state] for own, state in zip(table, states, strict=True)) for table in sums)
    values = next(components) if signed else np.sqrt(sum(component**2 for component in components))
    return columns([order_results(name, system.n_sites, t, values, np.exp(-gap / t)) for t in temperatures])


def _states(system):
    """[site, state of the system], the lowest energy, and each one's energy above it."""
    n, q = system.n_sites, system.q
    states = np.indices([1 if system.symmetric else q] + [q] * (n - 1), np.min_scalar_type(q)).reshape(n, -1)
    energy = system.energy(states)
    gap = energy - energy.min()
    return states, energy.min(), gap * (gap > system.rounding)
