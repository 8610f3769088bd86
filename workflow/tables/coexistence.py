"""The Potts transition: its temperature from Ω, and its two phases by size."""

import math
from pathlib import Path

import numpy as np

from macromc.analysis.ensemble import ensembles_of
from macromc.atomic import replacing
from macromc.density import jackknife_error
from macromc.io.dos_file import read_dos
from macromc.io.pool_file import read_pool
from support.job import Job
from tables.phases import equal_weight_temperature, transition_of, two_phases

_FITTED_SIZES = 3  # the largest ones
# Each quantity approaches its limit as this power of 1/L.
_POWERS = {"temperature": 2, "ordered_peak": 1, "disordered_peak": 1, "latent_heat": 1}


def transition(job: Job) -> None:
    with replacing(job.outputs[0]) as partial:
        partial.write_text(f"{transition_of(read_dos(job.inputs[0])):.6f}\n")


def by_size(job: Job) -> None:
    measured = [_measure(path) for path in job.inputs]
    q, sizes = measured[0][0], np.array([size for _, size, _ in measured])
    rows = []
    for column, (quantity, power) in enumerate(_POWERS.items()):
        values = np.array([estimates[0, column] for *_, estimates in measured])
        errors = np.array([jackknife_error(estimates[1:, column]) for *_, estimates in measured])
        rows += [(quantity, f"L={size}", *pair) for size, *pair in zip(sizes, values, errors, strict=True)]
        if len(sizes) >= _FITTED_SIZES:
            used = slice(-_FITTED_SIZES, None)
            design = np.column_stack([np.ones(_FITTED_SIZES), 1.0 / sizes[used] ** power]) / errors[used, None]
            to_limit = np.linalg.pinv(design)[0]
            rows.append((quantity, "extrapolated", to_limit @ (values / errors)[used], np.linalg.norm(to_limit)))
        rows.append((quantity, "exact", _baxter(q)[column], 0.0))
    job.save([dict(zip(("quantity", "source", "value", "error"), row, strict=True)) for row in rows])


def _measure(path: Path) -> tuple[int, int, np.ndarray]:
    """q, L, and the quantities from all walkers and then without each."""
    [ensemble] = ensembles_of([read_pool(path)])
    model, rows = ensemble.model, ensemble.samples[:, 1].astype(np.intp)
    by_unit = np.array(
        [np.bincount(part, minlength=len(ensemble.table)) for part in np.split(rows, ensemble.edges[1:-1])]
    )
    estimates = []
    for visits in (ensemble.histogram, *(ensemble.histogram - by_unit)):
        seen = np.flatnonzero(visits)
        energy, ln_dos = model.levels.energy(ensemble.window[0] + seen), ensemble.table[seen] + np.log(visits[seen])
        temperature = equal_weight_temperature(energy, ln_dos)
        ln_weight = ln_dos - energy / temperature
        phases = two_phases(energy / model.n_sites, np.exp(ln_weight - ln_weight.max()))
        estimates.append([temperature, *phases[:2], phases.disordered_peak - phases.ordered_peak])
    return int(model.describe()["q"]), model.shape[0], np.array(estimates)


def _baxter(q: int) -> list[float]:
    """The same quantities for the infinite square lattice, from Baxter's solution for q > 4."""
    theta, mean = math.acosh(math.sqrt(q) / 2), -(1 + 1 / math.sqrt(q))
    latent = -2 * mean * math.tanh(theta / 2) * math.prod(math.tanh(n * theta) ** 2 for n in range(1, 200))
    return [1 / math.log(1 + math.sqrt(q)), mean - latent / 2, mean + latent / 2, latent]
