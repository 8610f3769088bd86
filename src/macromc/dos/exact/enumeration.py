"""Ω of a small discrete model, by visiting every state."""

import math

import numpy as np

from macromc.basics.errors import MacroMCError
from macromc.models.lattice_model import LatticeModel

MOST_VISITS = 2**24
_BOND_ENERGIES_PER_CHUNK = 2**18


def count_states(model: LatticeModel) -> np.ndarray:
    """The number of states in each of `model.levels`."""
    values = np.array(model.spin_values, np.int8)
    # Relabelling the values keeps the energy, so the last spin can stay fixed.
    n_values, n_free = len(values), model.n_sites - 1
    if n_free * math.log2(n_values) > math.log2(MOST_VISITS):
        raise MacroMCError(
            f"{model} has {n_values}^{model.n_sites} states, too many to enumerate, and the closed form "
            "holds only for ising on a square lattice of even size; estimate its DOS by sampling"
        )
    n_inner = int(np.clip(math.log(_BOND_ENERGIES_PER_CHUNK / len(model.couplings), n_values), 1, n_free))
    spins = np.full((n_values**n_inner, model.n_sites), values[0], order="F")
    spins[:, :n_inner] = values[np.indices((n_values,) * n_inner).reshape(n_inner, -1).T]
    counts = np.zeros(model.levels.count, np.int64)
    for outer in np.ndindex((n_values,) * (n_free - n_inner)):
        spins[:, n_inner:n_free] = values[list(outer)]
        np.add.at(counts, model.levels.index(model.energy(spins)), 1)
    return n_values * counts
