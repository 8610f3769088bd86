"""MacroMC under a noisy ln Ω: one row of panels for each noise."""

import numpy as np
import pandas as pd

import macromc
from support.figures import Panel
from support.job import Job, load
from support.series import curve, density_of_runs, level_edges
from support.settings import NOISES, Config

SCALE = {
    "largest Ising L": "models.ising.sizes",
    "Ising sweeps per walker": "models.ising.pools.local.sweeps",
    "MacroMC steps": "models.ising.steps",
    "Wolff clusters per run": "baselines.wolff_clusters",
}
_BINS = 80


def panels(config: Config) -> dict[str, Panel]:
    ising, plan = f"ising/L{config['models']['ising']['sizes'][-1]}", {}
    for noise, (first, second, third) in zip(NOISES, ("abc", "def", "ghi"), strict=True):
        chains = f"chains/{ising}/{noise}.csv"
        plan[first] = Panel(added, [f"dos/{ising}/corrected.csv", f"dos/{ising}/{noise}.csv", chains])
        plan[second] = Panel(pool_histograms, [f"chains/{ising}/local.csv", chains])
        plan[third] = Panel(chain_histograms, [f"baselines/{ising}/wolff.csv", chains])
    return plan


def added(job: Job) -> None:
    clean, noisy, chains = macromc.read_dos(job.inputs[0]), macromc.read_dos(job.inputs[1]), load(job.inputs[2])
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
    """The error of the difference is that of Wolff's runs, of the chains and of their pool."""
    baseline, chains = map(load, job.inputs)
    edges = level_edges(curve(chains, "chain_histogram")[0], _BINS)
    wolff, wolff_err = density_of_runs(baseline, "histogram", edges)
    redrawn, chains_err = density_of_runs(chains, "chain", edges)
    pool_err = density_of_runs(chains, "reweighted_walker", edges)[1]
    table = pd.DataFrame({"energy": (edges[1:] + edges[:-1]) / 2, "wolff": wolff, "macromc": redrawn})
    table["difference_err"] = np.sqrt(wolff_err**2 + chains_err**2 + pool_err**2)
    job.save(table, overlap=np.minimum(wolff, redrawn) @ np.diff(edges))
