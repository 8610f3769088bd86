"""Flat-histogram counts in ten segments, before and after the paper's correction."""

import pandas as pd

from macromc.dos.single_pass import SEGMENTS, SegmentWalks
from macromc.io.dos_file import read_dos
from macromc.jobs.driver import drive
from support.job import Job, load


def count(job: Job, sweeps: int, seed: int) -> None:
    dos = read_dos(job.inputs[0])
    walks = SegmentWalks(dos, sweeps, seed)
    drive(walks, threads=1)
    tables = []
    for segment in range(SEGMENTS):
        own = (dos.level >= walks.edges[segment]) & (dos.level < walks.edges[segment + 1] + (segment == SEGMENTS - 1))
        visits = walks.visits[segment, dos.level[own] - walks.first]
        tables.append(
            pd.DataFrame(
                {"segment": segment, "energy": dos.energy[own] / dos.model.n_sites, "share": visits / visits.sum()}
            )
        )
    job.save(
        pd.concat(tables), size=dos.model.shape[0], base=max(map(int, dos.provenance.get("base_sizes", "0").split()))
    )


def before_and_after(job: Job) -> None:
    before, after = map(load, job.inputs)
    job.save(before.merge(after, on=["segment", "energy"], suffixes=("_before", "_after")), **before.attrs)
