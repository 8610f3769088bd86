"""All runs of one study in a table, averaged over the disorder, and where Binder cumulants cross."""

import itertools

import numpy as np
import pandas as pd

from macromc.density import jackknife_error
from macromc.io.thermo_file import read_thermo
from macromc.thermo_table import Thermo
from support.job import Job

_SIGNIFICANT = 3  # standard errors


def build(job: Job, name: str) -> None:
    by_size: dict[str, list[Thermo]] = {}
    for path in job.inputs:
        thermo = read_thermo(path, path.with_name("replicas.csv"))
        by_size.setdefault(thermo.header.get("size", "graph"), []).append(thermo)
    job.save(
        pd.concat(_averaged(runs).assign(size=size) for size, runs in by_size.items()).set_index("size").reset_index(),
        name=name,
    )
    ordered = [(size, runs[0]) for size, runs in by_size.items() if len(runs) == 1 and "binder" in runs[0].columns]
    rows = [
        (small, large, *_crossing(first, second), " ".join(sorted({*first.flags, *second.flags})))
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


def _crossing(first: Thermo, second: Thermo) -> tuple[float, float]:
    """The steepest change of sign: far from the transition the curves coincide, and noise crosses them too."""
    order = np.argsort(first["temperature"])
    temperature, gap = first["temperature"][order], (first["binder"] - second["binder"])[order]
    error = np.hypot(first["binder_err"], second["binder_err"])[order]
    above, below = gap > _SIGNIFICANT * error, gap < -_SIGNIFICANT * error
    # Only between a clear gap of one sign and a clear gap of the other.
    between = np.zeros(len(gap) - 1, bool)
    for earlier, later in ((above, below), (below, above)):
        between |= np.logical_or.accumulate(earlier)[:-1] & np.logical_or.accumulate(later[::-1])[::-1][1:]
    steepness = np.abs(np.diff(gap)) * (gap[1:] * gap[:-1] < 0) * between
    if not steepness.any():
        return np.nan, np.nan
    left = int(np.argmax(steepness))
    pair = order[left : left + 2]

    def root(gaps: np.ndarray) -> np.ndarray:
        before, after = np.moveaxis(gaps[..., pair], -1, 0)
        return temperature[left] + np.diff(temperature)[left] * before / (before - after)

    errors = [
        jackknife_error(root(one.replicas["binder"] - other["binder"]))
        for one, other in ((first, second), (second, first))
    ]
    return float(root(first["binder"] - second["binder"])), float(np.hypot(*errors))
