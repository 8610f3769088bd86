"""What a mapped start saves: the CPU time to bring a whole DOS to one tolerance."""

import time

from macromc.dos.correction import correct_dos
from macromc.dos.mapping import MAPPING_METHODS, map_dos
from macromc.dos.sampled import estimate_dos
from macromc.io.dos_file import read_dos
from macromc.seeds import derive_seed
from support.job import Job


def build(job: Job, size: int, tolerance: float, repeats: int, seed: int) -> None:
    bases = [read_dos(path) for path in job.inputs]
    starts = {"nothing": None, **{method: map_dos(bases, size, method=method) for method in MAPPING_METHODS}}
    model = bases[-1].model.resized(size)
    rows = []
    for repeat in range(repeats + 1):  # the first round pays for compiling, and is left out
        for start, table in starts.items() if repeat else [("nothing", None)]:
            options = {"tolerance": tolerance, "seed": derive_seed(seed, start, repeat), "threads": 1}
            began = time.process_time()
            dos = estimate_dos(model, **options) if table is None else correct_dos(table, **options)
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
    job.save(rows[1:], tolerance=tolerance)
