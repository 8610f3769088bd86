"""Means and variances of sums over sites or bonds, by the transfer matrix."""

from dataclasses import replace

import numpy as np

from gauntlet import transfer


def moments(system, temperature, sums):
    """The mean of each sum, and the total of their variances.

    A sum is a table [site, state] or [bond, state, state]. Each state of the frontier carries its own means, and the
    variance about them, so nothing cancels. In a symmetric system, only what the symmetry leaves alone has a meaning.
    """
    steps = list(transfer.steps(system))
    terms = [_terms(system, steps, table) for table in sums]
    ln_weight = variance = np.zeros(())
    means = [variance] * len(terms)
    for _, added, closed in steps:
        ln_weight = ln_weight - ln_weight.max() - added / temperature
        means = [mean + next(term) for mean, term in zip(means, terms, strict=True)]
        for axis in closed:
            ln_weight, share = transfer.shares(ln_weight, axis)
            for k, branches in enumerate(means):
                mean = (share * branches).sum(axis, keepdims=True)
                variance, means[k] = variance + (branches - mean) ** 2, mean.squeeze(axis)
            variance = (share * variance).sum(axis)
    return np.array(means), float(variance)


def _terms(system, steps, table):
    """What each step adds to the sum."""
    if table.ndim == 2:
        return (table[site, : len(added)].reshape(-1, *[1] * (added.ndim - 1)) for site, added, _ in steps)
    as_energy = replace(system, pair_tables=table, site_tables=0 * system.site_tables, given_order=system.order)
    return (added for _, added, _ in transfer.steps(as_energy))
