"""The reported quantities, from what the exact methods accumulate."""

import numpy as np


def thermodynamics(n_sites, temperature, lowest, ln_weight, excitation, variance):
    """Per spin. `ln_weight` is ln Z + lowest/T, and `excitation` is ⟨E⟩ − lowest."""
    return {
        "energy": (lowest + excitation) / n_sites,
        "specific_heat": variance / temperature**2 / n_sites,
        "free_energy": (lowest - temperature * ln_weight) / n_sites,
        "entropy": (ln_weight + excitation / temperature) / n_sites,
    }


def order_results(name, n_sites, temperature, values, weights):
    """From the distribution of an order parameter."""
    chance = weights / weights.sum()
    offset = values - values[chance.argmax()]  # from the likeliest value, so that a frozen variance survives
    return {
        name: chance @ values,
        "susceptibility": n_sites * (chance @ (offset - chance @ offset) ** 2) / temperature,
        "binder": 1 - chance @ values**4 / (3 * (chance @ values**2) ** 2),
    }


def columns(rows):
    """From one dictionary for each temperature to one array for each name."""
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
