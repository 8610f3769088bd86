"""MacroMC under a noisy ln Ω."""

import numpy as np
import pandas as pd

from macromc.io.dos_file import read_dos
from support.job import Job, load
from tables.series import curve, level_edges, rebinned

_BINS = 80


def added(job: Job) -> None:
    clean, noisy, chains = read_dos(job.inputs[0]), read_dos(job.inputs[1]), load(job.inputs[2])
    energy, window = clean.energy / clean.model.n_sites, curve(chains, "pool_histogram")[0]
    table = pd.DataFrame({"energy": energy, "noise": noisy.ln_dos - clean.ln_dos})
    job.save(
        table[table.energy.between(window[0], window[-1])], kind=noisy.provenance["method"], size=chains.attrs["size"]
    )


def pool_histograms(job: Job) -> None:
    tables = []
    for name, path in zip(("clean", "noisy"), job.inputs, strict=True):
        energy, visits = curve(load(path), "pool_histogram")
        tables.append(pd.DataFrame({"table": name, "energy": energy, "relative_visits": visits / visits.mean()}))
    job.save(pd.concat(tables))


def chain_histograms(job: Job) -> None:
    wolff, macromc = curve(load(job.inputs[0]), "histogram"), curve(load(job.inputs[1]), "chain_histogram")
    edges = level_edges(macromc[0], _BINS)
    table = pd.DataFrame(
        {"energy": (edges[1:] + edges[:-1]) / 2, "wolff": rebinned(*wolff, edges), "macromc": rebinned(*macromc, edges)}
    )
    job.save(table, overlap=np.minimum(table.wolff, table.macromc) @ np.diff(edges))
