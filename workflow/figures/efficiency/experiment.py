"""The error of the Ising energy that each method reaches in a given CPU time."""

import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

import macromc
from macromc import Dos, MacroMCError, MacroMCWarning, Model
from support.job import Job

Result = TypeVar("Result")
Point = tuple[float, float, bool]  # CPU seconds, the largest error, and whether the result is doubtful

_SHARES = (1 / 8, 1 / 4, 1 / 2, 1)  # of the whole effort
_DISCARDED = 0.2
_RUNS = 16
# Steps of each method that take about as long as one sweep of local moves.
_STEPS_PER_SWEEP = {"metropolis": 1.5, "wolff": 0.4, "local": 1.0, "cluster": 0.2}


def build(job: Job, size: int, temperatures: str | float, updates: int, seed: int) -> None:
    warnings.simplefilter("ignore", MacroMCWarning)  # the table marks doubtful points
    wanted, model = macromc.parse_temperatures(temperatures), macromc.make_model("ising", size)
    _compile(wanted)
    dos, dos_seconds = _timed(_dos, model, wanted, macromc.derive_seed(seed, "dos"))
    rows = []
    for method, per_sweep in _STEPS_PER_SWEEP.items():
        steps = [round(share * per_sweep * updates / (_RUNS * model.n_sites)) for share in _SHARES]
        own_seed = macromc.derive_seed(seed, method)
        if method in ("local", "cluster"):
            name, charged, points = f"macromc_{method}", dos_seconds, _macromc(dos, wanted, method, steps, own_seed)
        else:
            name, charged, points = method, 0.0, _canonical(model, wanted, method, steps, own_seed)
        rows += [
            {"method": name, "cpu_seconds": charged + seconds, "error": error, "doubtful": int(doubtful)}
            for seconds, error, doubtful in points
        ]
    job.save(rows, size=size, temperatures=wanted.tolist(), dos_seconds=dos_seconds)


def _timed(function: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[Result, float]:
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def _compile(temperatures: np.ndarray) -> None:
    """Beforehand, so that no method is charged for it."""
    dos = macromc.estimate_dos(macromc.make_model("ising", 4), sweeps=2000, threads=1)
    macromc.correct_dos(macromc.exact_dos(macromc.make_model("ising", 16)), sweeps=16, threads=1)
    macromc.sample_canonical(dos.model, 1, 1, moves="cluster")
    macromc.sweep(
        macromc.sample_pool(dos, temperatures, sweeps=100, moves="cluster", threads=1), temperatures, steps=1000
    )


def _dos(model: Model, temperatures: np.ndarray, seed: int) -> Dos:
    bases = [macromc.estimate_dos(model.resized(size), tolerance=0.1, seed=seed, threads=1) for size in (8, 16)]
    mapped = macromc.map_dos(bases, model.shape, method="convolution")
    return macromc.correct_dos(mapped, temperatures, tolerance=0.5, seed=seed, threads=1)


def _macromc(dos: Dos, temperatures: np.ndarray, moves: str, lengths: list[int], seed: int) -> Iterator[Point]:
    pool, spent = _timed(macromc.sample_pool, dos, temperatures, sweeps=lengths[0], moves=moves, seed=seed, threads=1)
    for length in lengths:
        pool, seconds = _timed(macromc.extend_pool, pool, sweeps=length, threads=1)
        spent += seconds
        try:
            thermo, seconds = _timed(macromc.sweep, pool, temperatures, seed=seed)
        except MacroMCError:  # too short even to cover the temperatures
            continue
        yield spent + seconds, float(thermo["energy_err"].max()), bool(thermo.flags)


def _canonical(model: Model, temperatures: np.ndarray, method: str, lengths: list[int], seed: int) -> Iterator[Point]:
    """The time is shared equally among the temperatures. Shorter runs are the beginnings of the longest."""
    moves = "local" if method == "metropolis" else "cluster"
    longest = lengths[-1] // len(temperatures)
    timed = [
        _timed(macromc.sample_canonical, model, at, longest, moves=moves, seed=macromc.derive_seed(seed, at))
        for at in temperatures
    ]
    for length in (length // len(temperatures) for length in lengths):
        kept = np.array([runs[:, round(_DISCARDED * length) : length] for runs, _ in timed]) / model.n_sites
        means = kept.mean(axis=2)
        disagree = means.var(axis=1) > 0.2 * kept.var(axis=2).mean(axis=1)  # R-hat above 1.1, as for pools
        error = float(means.std(axis=1, ddof=1).max() / np.sqrt(_RUNS))
        yield sum(seconds for _, seconds in timed) * length / longest, error, bool(disagree.any())
