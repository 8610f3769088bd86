"""All runs of one study in a table, averaged over the disorder, and where Binder cumulants cross."""

import itertools

import numpy as np
import pandas as pd

import macromc
from macromc import Thermo
from support.job import Job


def build(job: Job, name: str) -> None:
    by_size: dict[str, list[Thermo]] = {}
    for path in job.inputs:
        thermo = macromc.read_thermo(path, path.with_name("replicas.csv"))
        by_size.setdefault(thermo.header.get("size", "graph"), []).append(thermo)
    job.save(
        pd.concat(_averaged(runs).assign(size=size) for size, runs in by_size.items()).set_index("size").reset_index(),
        name=name,
    )
    ordered = [(size, runs[0]) for size, runs in by_size.items() if len(runs) == 1 and "binder" in runs[0].replicas]
    rows = [
        (small, large, *macromc.binder_crossing(first, second), " ".join(sorted({*first.flags, *second.flags})))
        for (small, first), (large, second) in itertools.pairwise(ordered)
    ]
    job.save(pd.DataFrame(rows, columns=["size", "next_size", "temperature", "temperature_err", "flags"]), 1, name=name)


def _averaged(runs: list[Thermo]) -> pd.DataFrame:
    """The spread over samples holds the thermal error as well as that of the disorder."""
    table = pd.DataFrame({"temperature": runs[0]["temperature"], "samples": len(runs)})
    for name in (name for name in runs[0].replicas if all(name in run.columns for run in runs)):
        values = np.array([run[name] for run in runs])
        table[name] = values.mean(axis=0)
        table[f"{name}_err"] = values.std(axis=0, ddof=1) / np.sqrt(len(runs)) if runs[1:] else runs[0][f"{name}_err"]
    return table.assign(flags=" ".join(sorted({flag for run in runs for flag in run.flags})))
