"""A sample of the disorder whose bonds all cancel, as they may where a periodic side of two cells doubles them.

It has one energy, so there is nothing to walk. Its states are few enough to list, or else are drawn independently.
"""

from dataclasses import replace
from typing import TypeGuard

import numpy as np

from macromc.models.base import Model, facts_of
from macromc.models.lattice_model import LatticeModel
from macromc.models.order import Order, length_unit
from macromc.models.spins import FewStates
from macromc.models.unit_vectors import UnitVectorModel
from macromc.results.dos import jackknife_error
from macromc.results.thermo import Columns, Thermo
from macromc.runtime.seeds import generator

_MOST_STATES, _BLOCKS = 2**14, 16


def bonds_cancel(model: Model) -> TypeGuard[LatticeModel]:
    """And no other term is left."""
    return isinstance(model, LatticeModel) and model.pairwise and not model.pair_couplings.any()


def free_spins_thermo(model: LatticeModel, temperatures: np.ndarray, seed: int) -> Thermo:
    """With the columns of a walked sample, but for the diagnostics of its walk."""
    order = replace(model.order, spontaneous=True)  # the overlap of two free lattices is like the magnetisation of one
    spins, exact = _states(model, seed)
    helicity = _helicity_series(model, spins) if isinstance(model, UnitVectorModel) and model.twistable else {}
    means = {
        name: _estimates(series, exact)[:, None] + np.zeros(len(temperatures))
        for name, series in (helicity | order.moments(_order_series(order, spins))).items()
    }
    moments, zero = order.behind_ratios(means, temperatures), np.zeros_like(means["order^4"])
    if model.hamiltonian.glass:
        derived = {"overlap_squared": moments["second_moment"], "binder": order.derive(means, temperatures)["binder"]}
    else:
        derived = {
            name: values for name, values in facts_of(model).derive(means, temperatures).items() if "^" not in name
        }
    estimates = {"energy": zero, "specific_heat": zero, **derived}
    header = {}
    if order.axis is not None:
        estimates["correlation_length"], header = zero, {"length_unit": repr(length_unit(model.lattice, order.axis))}
    entropy = zero + model.ln_states / model.n_sites
    columns = {"temperature": temperatures}
    for name, values in (estimates | {"free_energy": -temperatures * entropy, "entropy": entropy}).items():
        columns |= {name: values[0], f"{name}_err": jackknife_error(values[1:] - values[0])}
    columns |= {name: values[0] for name, values in moments.items()}
    return Thermo(model.in_own_unit(columns) | {"flags": np.full(len(temperatures), "")}, header)


def _states(model: LatticeModel, seed: int) -> tuple[np.ndarray, bool]:
    """As `[state, site, component]`, and whether they are all that there are."""
    spin, shape, random = model.spin, (_MOST_STATES, model.n_sites), generator(seed, "free spins")
    if not isinstance(spin, FewStates):
        vectors = random.normal(size=(*shape, spin.components))
        return vectors / np.linalg.norm(vectors, axis=2, keepdims=True), False
    if spin.q**model.n_sites > _MOST_STATES:
        return spin.centred[random.integers(spin.q, size=shape)], False
    return spin.centred[np.indices((spin.q,) * model.n_sites).reshape(model.n_sites, -1).T], True


def _estimates(series: np.ndarray, exact: bool) -> np.ndarray:
    """The mean, and then without each block."""
    if exact:
        return np.full(1 + _BLOCKS, series.mean())
    blocks = series.reshape(_BLOCKS, -1).mean(axis=1)
    return np.r_[blocks.mean(), (blocks.sum() - blocks) / (_BLOCKS - 1)]


def _order_series(order: Order, spins: np.ndarray) -> Columns:
    """What `walk/spins/order.py` records. Free spins have the same structure factor at every wave vector."""
    patterns = np.ones((1, spins.shape[1])) if order.patterns is None else order.patterns
    amplitudes, squares = patterns @ spins / spins.shape[1], (spins**2).sum(axis=2)
    square = (amplitudes**2).sum(axis=(1, 2)) / squares.max()
    quantities = {"largest": amplitudes.max(axis=(1, 2)), "density": squares.mean(axis=1)}
    quantities |= dict.fromkeys(("signed", "length"), np.sqrt(square)) | dict.fromkeys(("square", "modulated"), square)
    return {name: quantities[quantity] for name, quantity in order.recorded.items()}


def _helicity_series(model: UnitVectorModel, spins: np.ndarray) -> Columns:
    """Two bonds that cancel run opposite ways round the lattice, so their currents add."""
    (here, there), planar, along = model.lattice.bonds.T, spins @ np.array([1, 1j]), model.twist_vectors()
    currents = (planar[:, here] * planar[:, there].conj()).imag @ (model.couplings[:, None] * along)
    return {"stiffness": np.zeros(len(spins)), "current_squared": (currents**2).mean(axis=1) / model.n_sites}
