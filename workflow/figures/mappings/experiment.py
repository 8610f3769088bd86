"""What a mapped start saves: the CPU time to bring a whole DOS to one tolerance."""

import time
import warnings

import macromc
from support.job import Job


def build(job: Job, size: int, tolerance: float, repeats: int, seed: int) -> None:
    bases = [macromc.read_dos(path) for path in job.inputs]
    starts = {
        "nothing": None,
        **{method: macromc.map_dos(bases, size, method=method) for method in ("polynomial", "convolution")},
    }
    model = bases[-1].model.resized(size)
    with warnings.catch_warnings(action="ignore", category=macromc.MacroMCWarning):
        macromc.correct_dos(macromc.map_dos(bases, size, method="convolution"), sweeps=4, threads=1)  # compiles
    rows = []
    for repeat in range(1, repeats + 1):
        for start, table in starts.items():
            options = {"tolerance": tolerance, "seed": macromc.derive_seed(seed, start, repeat), "threads": 1}
            began = time.process_time()
            dos = macromc.estimate_dos(model, **options) if table is None else macromc.correct_dos(table, **options)
            seconds = time.process_time() - began
            rows.append(
                {
                    "model": model.name,
                    "size": size,
                    "start": start,
                    "sweeps": int(dos.provenance["sweeps"]),
                    "cpu_seconds": seconds,
                }
            )
    job.save(rows, tolerance=tolerance)
