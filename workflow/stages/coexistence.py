"""The Potts transition: its temperature from Ω, and its two phases by size."""

import math

import numpy as np

import macromc
from macromc.files import replacing
from support.job import Job

_FITTED_SIZES = 3  # the largest ones
# Each quantity approaches its limit as this power of 1/L.
_POWERS = {"temperature": 2, "ordered_peak": 1, "disordered_peak": 1, "latent_heat": 1}


def transition(job: Job) -> None:
    with replacing(job.outputs[0]) as partial:
        partial.write_text(f"{macromc.equal_weight_temperature(macromc.read_dos(job.inputs[0])):.6f}\n")


def by_size(job: Job) -> None:
    measured = {pool.model: macromc.measure_coexistence(pool) for pool in map(macromc.read_pool, job.inputs)}
    sizes, [q], rows = np.array([model.shape[0] for model in measured]), {model.q for model in measured}, []
    for (quantity, power), exact in zip(_POWERS.items(), _baxter(q), strict=True):
        values, errors = np.transpose([by_quantity[quantity] for by_quantity in measured.values()])
        rows += [(quantity, f"L={size}", *pair) for size, *pair in zip(sizes, values, errors, strict=True)]
        if len(sizes) >= _FITTED_SIZES:
            used = slice(-_FITTED_SIZES, None)
            design = np.column_stack([np.ones(_FITTED_SIZES), 1.0 / sizes[used] ** power]) / errors[used, None]
            to_limit = np.linalg.pinv(design)[0]
            rows.append((quantity, "extrapolated", to_limit @ (values / errors)[used], np.linalg.norm(to_limit)))
        rows.append((quantity, "exact", exact, 0.0))
    job.save([dict(zip(("quantity", "source", "value", "error"), row, strict=True)) for row in rows])


def _baxter(q: int) -> list[float]:
    """The same quantities for the infinite square lattice, from Baxter's solution for q > 4."""
    theta, mean = math.acosh(math.sqrt(q) / 2), -(1 + 1 / math.sqrt(q))
    latent = -2 * mean * math.tanh(theta / 2) * math.prod(math.tanh(n * theta) ** 2 for n in range(1, 200))
    return [1 / math.log(1 + math.sqrt(q)), mean - latent / 2, mean + latent / 2, latent]
