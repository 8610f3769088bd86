"""The accuracy of a whole Ising DOS within a budget of CPU time."""

from collections.abc import Iterator

import numpy as np

import macromc
from benchmarks.measure import Row, timed

_ERROR = "mean abs. error of ln Ω"


def rows() -> Iterator[Row]:
    model = macromc.make_model("ising", 32)
    macromc.estimate_dos(model, sweeps=2000, threads=1)  # compiles
    runs = [timed(macromc.estimate_dos, model, sweeps=70_000, seed=seed, threads=1) for seed in range(3)]
    work = "Ising L=32, whole DOS from nothing, mean of 3 seeds"
    yield Row(work, _ERROR, float(np.mean([_error(dos) for dos, _ in runs])), 0.01)
    yield Row(work, "CPU s", float(np.mean([seconds for _, seconds in runs])), 20)
    dos, seconds = timed(_mapped_and_corrected, 128)
    work = "Ising L=128, whole DOS mapped from sampled L=8 and 16, then corrected"
    yield Row(work, _ERROR, _error(dos), 0.1)
    yield Row(work, "CPU s", seconds, 300)


def _mapped_and_corrected(size: int) -> macromc.Dos:
    bases = [macromc.estimate_dos(macromc.make_model("ising", base), tolerance=0.05, threads=1) for base in (8, 16)]
    return macromc.correct_dos(macromc.map_dos(bases, size, method="convolution"), sweeps=40_000, threads=1)


def _error(dos: macromc.Dos) -> float:
    """Over every level; a missing one makes it infinite."""
    exact = macromc.exact_dos(dos.model)
    return float(np.abs(dos.ln_dos - exact.ln_dos).mean()) if len(dos.energy) == len(exact.energy) else np.inf
