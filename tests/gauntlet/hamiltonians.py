"""Familiar models as tables. Couplings and fields are one number, or one for each bond or site."""

import numpy as np

from gauntlet.system import System


def ising(graph, couplings=1.0, fields=None):
    """−Σ J s s′ − Σ h s. Any `fields`, even 0, bring the signed magnetisation with them."""
    spin = np.array([1.0, -1.0])
    if fields is None:
        return _system(graph, couplings, -np.outer(spin, spin))
    alternating = np.outer((-1) ** np.arange(graph.n_sites), spin)
    sums = {"magnetisation": spin, "alternating": alternating}
    return _system(graph, couplings, -np.outer(spin, spin), -np.multiply.outer(fields, spin), sums)


def potts(graph, q, coupling=1.0, field=None):
    """−J Σ δ(σ, σ′) − h Σ δ(σ, 0)."""
    first = np.eye(q)[0]
    if field is None:
        return _system(graph, coupling, -np.eye(q))
    return _system(graph, coupling, -np.eye(q), -field * first, {"first_colour": first})


def blume_capel(graph, crystal_field, field=0.0):
    """−Σ s s′ + D Σ s² − h Σ s."""
    spin = np.array([1.0, 0.0, -1.0])
    sums = {"magnetisation": spin, "density": spin**2}
    return _system(graph, 1.0, -np.outer(spin, spin), crystal_field * spin**2 - field * spin, sums)


def clock(graph, q, couplings=1.0, field=None):
    """−Σ J cos(θ − θ′) − h Σ cos θ, with q angles."""
    angle = 2 * np.pi * np.arange(q) / q
    table = -np.cos(angle[:, None] - angle)
    if field is None:
        return _system(graph, couplings, table)
    return _system(graph, couplings, table, -field * np.cos(angle), {"magnetisation": np.cos(angle)})


def _system(graph, couplings, table, site_table=None, sums=None):
    shape = graph.n_sites, len(table)
    return System(
        graph.pairs,
        np.multiply.outer(np.broadcast_to(couplings, len(graph.pairs)), table),
        np.zeros(shape) if site_table is None else np.broadcast_to(site_table, shape),
        {name: np.broadcast_to(values, shape) for name, values in (sums or {}).items()},
        symmetric=site_table is None,
        given_order=graph.order,
    )
