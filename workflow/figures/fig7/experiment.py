"""Each level's share of its segment's visits, under one table."""

import pandas as pd

import macromc
from support.job import Job


def build(job: Job, sweeps: int, seed: int) -> None:
    dos = macromc.read_dos(job.inputs[0])
    counts = pd.DataFrame(macromc.count_visits(dos, sweeps=sweeps, seed=seed))
    share = counts.visits / counts.groupby("segment").visits.transform("sum")
    table = pd.DataFrame({"segment": counts.segment, "energy": counts.energy / dos.model.n_sites, "share": share})
    job.save(table, size=dos.model.shape[0], base=max(map(int, dos.provenance.get("base_sizes", "0").split())))
