"""The two Potts phases by size, and on the infinite lattice."""

import math

import macromc
from support.job import Job

_FEWEST_SIZES = 3
# As in `macromc transition`: the temperature shifts as 1/N, and the energies by no known power.
_ENERGY_FIT = {"corrections": (1, 4)}
_FITS = {"temperature": {"power": 2}, **dict.fromkeys(("ordered_peak", "disordered_peak", "latent_heat"), _ENERGY_FIT)}


def build(job: Job) -> None:
    measured = {pool.model: macromc.measure_coexistence(pool) for pool in map(macromc.read_pool, job.inputs)}
    sizes, [q], rows = [model.shape[0] for model in measured], {model.q for model in measured}, []
    for (quantity, fit), exact in zip(_FITS.items(), _baxter(q), strict=True):
        values = [by_quantity[quantity] for by_quantity in measured.values()]
        rows += [(quantity, f"L={size}", *value) for size, value in zip(sizes, values, strict=True)]
        if len(sizes) >= _FEWEST_SIZES:
            rows.append((quantity, "extrapolated", *macromc.extrapolate_sizes(sizes, values, **fit)))
        rows.append((quantity, "exact", exact, 0.0))
    job.save([dict(zip(("quantity", "source", "value", "error"), row, strict=True)) for row in rows])


def _baxter(q: int) -> list[float]:
    """The same quantities for the infinite square lattice, from Baxter's solution for q > 4."""
    theta, mean = math.acosh(math.sqrt(q) / 2), -(1 + 1 / math.sqrt(q))
    latent = -2 * mean * math.tanh(theta / 2) * math.prod(math.tanh(n * theta) ** 2 for n in range(1, 200))
    return [1 / math.log(1 + math.sqrt(q)), mean - latent / 2, mean + latent / 2, latent]
