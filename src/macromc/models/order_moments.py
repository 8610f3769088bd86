"""From the series of an order parameter to its mean, susceptibility and Binder cumulant."""

import numpy as np

from macromc.models.base import Columns


def order_moments(order: np.ndarray) -> dict[str, np.ndarray]:
    """By the deficit 1 − |m|, so that the tiny variance of a frozen system is not lost in a difference."""
    deficit, square = 1 - np.abs(order), order * order
    return {"deficit": deficit, "deficit^2": deficit * deficit, "order^4": square * square}


def order_observables(name: str, means: Columns, temperature: np.ndarray, n_sites: int) -> dict[str, np.ndarray]:
    """The order parameter under `name`, its susceptibility and its Binder cumulant."""
    order, variance = 1 - means["deficit"], means["deficit^2"] - means["deficit"] ** 2
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            name: order,
            "susceptibility": n_sites * variance / temperature,
            "binder": 1 - means["order^4"] / (3 * (variance + order**2) ** 2),
        }
