"""Lays out a model's order parameter for the kernel."""

import numpy as np

from macromc.kernels.order import LARGEST_GROUP, QUANTITIES, OrderSums
from macromc.kernels.vector import LANES
from macromc.models.order import Order
from macromc.models.tables import distinct_rows
from macromc.walkers.team import aligned_zeros

_NOISE = 1e-11
_LEAST_AMPLITUDE = 0.01  # of one turned spin


def order_sums(order: Order) -> OrderSums:
    n_sites, q = order.lattice.n_sites, order.components
    weights, kind = distinct_rows(order.modes().T.round(9) + 0.0)
    sites = np.argsort(kind, kind="stable")
    place_in_kind = np.arange(n_sites) - np.searchsorted(kind[sites], kind[sites])
    starts = np.flatnonzero(place_in_kind % LARGEST_GROUP == 0)
    components = 1 if order.follows_field else order.components
    full = n_sites * (q - 1 if order.colours else 1)  # the kernel sums q δ − 1 for each colour
    return OrderSums(
        sites.astype(np.uint32),
        np.r_[starts, n_sites],
        weights[kind[sites[starts]]].astype(np.float32),
        (0, 1) if order.patterns is None else (1, 1 + len(order.patterns)),
        components,
        float(full),
        float(full) ** 2 * (q / (q - 1) if order.colours and components > 1 else 1),
        min(_NOISE, (_LEAST_AMPLITUDE / n_sites) ** 2),
        np.array([QUANTITIES.index(quantity) for quantity in order.recorded.values()], np.int64),
        aligned_zeros((order.components + 4, LANES), np.float32),
        aligned_zeros((components + order.vacancies, weights.shape[1], LANES), np.float32),
        aligned_zeros((len(QUANTITIES), LANES), np.float32),
    )
