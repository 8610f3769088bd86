"""A disorder average beside that of peapods' parallel tempering, on the same samples."""

from collections.abc import Iterator

import numpy as np
import peapods

import macromc
from benchmarks.costs import couplings_for_peapods
from benchmarks.measure import Row

_SIZE, _SAMPLES, _SWEEPS = 4, 100, 40_000
_TEMPERATURES = np.array([1.0, 1.2, 1.4, 1.7, 2.0])
_COMPARED = {
    "⟨q²⟩": ("second_moment", "overlap2"),
    "⟨q⁴⟩": ("fourth_moment", "overlap4"),
    "E/N": ("energy", "energies"),
}


def rows() -> Iterator[Row]:
    """Differences are taken sample by sample, so that only thermal errors remain."""
    seeds = range(1, _SAMPLES + 1)
    ours = macromc.sample_disorder("ea", _TEMPERATURES, seeds, size=_SIZE, lattice="cubic", threads=1)
    theirs = [_tempered(macromc.make_model("ea", _SIZE, lattice="cubic", disorder_seed=seed)) for seed in seeds]
    for symbol, (column, key) in _COMPARED.items():
        own = np.abs(ours[column]).reshape(_SAMPLES, -1)  # peapods' energies have the other sign
        gap = own - np.array([sample[key] for sample in theirs])
        error = gap.std(axis=0, ddof=1) / np.sqrt(_SAMPLES)
        precision = (error / own.mean(axis=0)).max()
        work = f"{symbol} of {_SAMPLES} cubic ±J samples, L={_SIZE}, T from 1 to 2, to {precision:.2%}"
        yield Row(work, "largest distance from peapods, in errors", float(np.abs(gap.mean(axis=0) / error).max()), 3)


def _tempered(model: macromc.Model) -> dict[str, np.ndarray]:
    glass = peapods.Ising(model.shape, couplings_for_peapods(model), _TEMPERATURES, n_replicas=2)
    return glass.sample(_SWEEPS, pt_interval=1)
