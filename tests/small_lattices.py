"""Every state of a 4 × 4 lattice of Ising spins, as an oracle."""

import numpy as np

SPINS = 1 - 2 * (np.arange(2**16)[:, None] >> np.arange(16) & 1).astype(float)


def energies(model):
    """A site's first bond is along the last axis."""
    grid, couplings = SPINS.reshape(-1, 4, 4), np.reshape(model.couplings, (4, 4, 2))
    return -sum((couplings[..., k] * grid * np.roll(grid, -1, 2 - k)).sum(axis=(1, 2)) for k in range(2))


def boltzmann(energy, temperature):
    weight = np.exp(-(energy - energy.min()) / temperature)
    return weight / weight.sum()


def _hadamard(values):
    for _ in range(16):
        even, odd = values.reshape(-1, 2).T
        values = np.r_[even + odd, even - odd]
    return values


def pair_weights(weight):
    """Of each state as the product, site by site, of two independent ones."""
    return _hadamard(_hadamard(weight) ** 2) / 2**16


def overlap_moments(model, temperature):
    """⟨q²⟩, ⟨q⁴⟩, and ⟨|q(k)|²⟩ for the longest wave along the first axis."""
    overlap, wave = SPINS.mean(axis=1), SPINS @ np.repeat(1j ** np.arange(4), 4) / 16
    return np.array([overlap**2, overlap**4, np.abs(wave) ** 2]) @ pair_weights(boltzmann(energies(model), temperature))


def overlap_ratios(moments):
    square, fourth, wave = moments
    length = np.sqrt(square / wave - 1) / (2 * np.sin(np.pi / 4))
    return {"overlap_squared": square, "binder": 1 - fourth / (3 * square**2), "correlation_length": length}
