"""A site-by-site transfer matrix. Its arrays have an axis for each site of the frontier, the newest first."""

import math

import numpy as np

from gauntlet.results import columns, order_results, thermodynamics


def solve(system, temperatures):
    """E, C, F, S and the site sums."""
    plan = list(steps(system))
    return columns([_solve_at(system, plan, temperature) for temperature in temperatures])


def ferromagnetic_order(system, temperatures, name):
    """⟨|m|⟩, χ and Binder for two states, by carrying the number of sites in state 1 on a last axis.

    Weights share one scale here. What underflows could matter later only if there were frustration.
    """
    plan, n = list(steps(system)), system.n_sites
    values = np.abs(2 * np.arange(n + 1) - n) / n
    rows = []
    for temperature in temperatures:
        weights = np.ones(1)
        for _, added, closed in plan:
            factor = np.exp((added.min() - added) / temperature)[..., None] / weights.max()
            grown = np.zeros((len(added), *weights.shape[:-1], weights.shape[-1] + 1))
            for state in range(len(added)):
                np.multiply(weights, factor[state], out=grown[state, ..., state : state + weights.shape[-1]])
            weights = grown.sum(axis=tuple(closed)) if closed else grown
        rows.append(order_results(name, n, temperature, values, weights))
    return columns(rows)


def extreme_state(system, highest=False):
    """A state of the lowest energy, or of the highest."""
    low, frontier, choices = np.zeros(()), [], []
    for site, added, closed in steps(system):
        low = low + (-added if highest else added)
        frontier.insert(0, site)
        for axis in closed:
            choices.append((frontier.pop(axis), tuple(frontier), low, axis))
            low = low.min(axis)
    state = np.zeros(system.n_sites, np.int8)
    for site, others, energies, axis in reversed(choices):
        index = [state[other] for other in others]
        state[site] = energies[(*index[:axis], slice(None), *index[axis:])].argmin()
    return state


def steps(system):
    """For each site: the energy that it adds, and the axes that then close, the last first."""
    frontier, states = [], [system.q] * system.n_sites
    if system.symmetric:
        states[system.order[0]] = 1
    for site, closed in zip(system.order, system.closing(system.order), strict=True):
        frontier.insert(0, site)
        shape = [states[site]] + [1] * (len(frontier) - 1)
        added = system.site_tables[site, : states[site]].reshape(shape)
        for other, table in system.links[site]:
            if other in frontier:
                both = shape.copy()
                both[frontier.index(other)] = states[other]
                added = added + table[: states[site], : states[other]].reshape(both)
        yield site, added, sorted(map(frontier.index, closed), reverse=True)
        frontier = [kept for kept in frontier if kept not in closed]


def _solve_at(system, plan, temperature):
    """Each state of the frontier carries its own lowest energy, and moments above it, so nothing cancels."""
    low = ln_weight = excitation = variance = np.zeros(())
    sums = dict.fromkeys(system.site_sums, low)
    for site, added, closed in plan:
        low = low + added
        for name, table in system.site_sums.items():
            sums[name] = sums[name] + table[site, : len(added)].reshape(-1, *[1] * (low.ndim - 1))
        for axis in closed:
            gap = low - low.min(axis, keepdims=True)
            gap *= gap > system.rounding
            low = low.min(axis)
            ln_weight, share = shares(ln_weight - gap / temperature, axis)
            branches = excitation + gap
            mean = (share * branches).sum(axis, keepdims=True)
            variance = (share * (variance + (branches - mean) ** 2)).sum(axis)
            excitation = mean.squeeze(axis)
            sums = {name: (share * value).sum(axis) for name, value in sums.items()}
    ln_weight = ln_weight + system.symmetric * math.log(system.q)
    means = {name: value / system.n_sites for name, value in sums.items()}
    return thermodynamics(system.n_sites, temperature, low, ln_weight, excitation, variance) | means


def shares(ln_terms, axis):
    """The logarithm of the sum, and the share of each term in it."""
    top = ln_terms.max(axis, keepdims=True)
    terms = np.exp(ln_terms - top)
    total = terms.sum(axis, keepdims=True)
    return (top + np.log(total)).squeeze(axis), terms / total
