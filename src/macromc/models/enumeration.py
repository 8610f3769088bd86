"""Ω of a small model of few states, by visiting every state."""

import math

import numpy as np

from macromc.models.levels import Levels
from macromc.models.tables import Tables

MOST_VISITS = 2**24
_TERMS_PER_CHUNK = 2**18


def count_states(tables: Tables, levels: Levels, n_free: int) -> np.ndarray:
    """By level. The sites after the first `n_free` stay in state 0."""
    q, n_sites = len(tables.column), len(tables.sites)
    n_inner = int(np.clip(math.log(_TERMS_PER_CHUNK / (len(tables.bonds) + n_sites), q), 1, n_free))
    states = np.zeros((q**n_inner, n_sites), np.int8, order="F")
    states[:, :n_inner] = np.indices((q,) * n_inner).reshape(n_inner, -1).T
    inner = tables.pairs.max(axis=1) < n_inner
    within, others = tables.part(inner, slice(n_inner)).energy(states), tables.part(~inner, slice(n_inner, None))
    counts = np.zeros(levels.count, np.int64)
    for outer in np.ndindex((q,) * (n_free - n_inner)):
        states[:, n_inner:n_free] = outer
        # An energy on the edge of a bin falls on the same side as in a walk.
        np.add.at(counts, levels.index(within + others.energy(states) - tables.aligned + levels.quantum / 4), 1)
    return counts
