"""Answers each line of JSON, `[name, size, options, temperature, moves]`, with a pool's nanoseconds per attempt.

It runs on every release, so it uses only what the first one offered.
"""

import functools
import json
import sys
import time
import warnings

import numpy as np

import macromc

_SECONDS = 0.3  # of one measurement
_NEVER = 10**9  # a glass would keep a fixed number of lattices, whose cost is no part of a rate


@functools.cache
def prepared(request: str) -> tuple[macromc.Pool, int]:
    """A short pool under a straight table, which a kernel cannot tell from another; and the sweeps to add to it."""
    name, size, options, temperature, moves = json.loads(request)
    model = macromc.make_model(name, size, **options)
    energy = model.levels.energy(np.arange(model.levels.count))
    if hasattr(model, "can_have"):  # an own model may have any level
        energy = energy[model.can_have(energy)]
    dos = macromc.Dos(model, energy, energy / temperature, complete=True)
    pool = macromc.sample_pool(dos, temperature, sweeps=16, moves=moves, lattice_interval=_NEVER, threads=1)
    return pool, round(200 * _SECONDS / seconds(pool, 200))


def seconds(pool: macromc.Pool, sweeps: int) -> float:
    start = time.process_time()
    macromc.extend_pool(pool, sweeps=pool.energy.shape[1] + sweeps, threads=1)
    return time.process_time() - start


def attempts_per_sweep(pool: macromc.Pool) -> float:
    mixture = pool.model.dynamics.mixture if pool.provenance["moves"] == "ordered" else None
    return len(pool.energy) * pool.model.n_sites * (mixture.sweeps + mixture.local if mixture else 1)


warnings.simplefilter("ignore", macromc.MacroMCWarning)
for line in sys.stdin:
    pool, sweeps = prepared(line)
    print(1e9 * (seconds(pool, sweeps + 1) - seconds(pool, 1)) / (sweeps * attempts_per_sweep(pool)))
    sys.stdout.flush()
