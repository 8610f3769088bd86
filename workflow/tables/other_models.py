"""MacroMC on the frustrated XY, Potts and Edwards-Anderson models."""

import numpy as np
import pandas as pd

from support.job import Job, load
from tables.phases import count_passages, two_phases
from tables.series import curve, level_edges, rebinned

_TRACE_POINTS = 2500
_BINS = 120


def autocorrelations(job: Job) -> None:
    tables, fits = [], {}
    *shown, flat_potts = map(load, job.inputs)
    for chains in shown:
        lag, values = curve(chains, "narrow_autocorrelation")
        tables.append(pd.DataFrame({"model": chains.attrs["model"], "lag": lag, "autocorrelation": values}))
        fits[chains.attrs["model"]] = chains.attrs
    job.save(pd.concat(tables), fits=fits, flat_potts_tau=flat_potts.attrs["tau"])


def traces(job: Job) -> None:
    """Passages are counted before the traces are thinned."""
    baselines, chains = map(load, job.inputs)
    phases = two_phases(*curve(chains, "chain_histogram"))
    series = {name: curve(baselines, name)[1] for name in ("metropolis", "exchange")}
    series["macromc"] = curve(chains, "chain_trace")[1]
    passages = {name: count_passages(energy, phases) for name, energy in series.items()}
    length = min(map(len, series.values()))
    sweep = np.arange(0, length, max(1, length // _TRACE_POINTS))
    table = pd.DataFrame({"sweep": sweep, **{name: energy[sweep] for name, energy in series.items()}})
    job.save(table, passages=passages, sweeps=length, **baselines.attrs, **chains.attrs)


def _densities(**histograms: tuple[np.ndarray, np.ndarray]) -> pd.DataFrame:
    edges = level_edges(next(iter(histograms.values()))[0], _BINS)
    densities = {name: rebinned(*histogram, edges) for name, histogram in histograms.items()}
    return pd.DataFrame({"energy": (edges[1:] + edges[:-1]) / 2, **densities})


def pool_histogram(job: Job) -> None:
    chains = load(job.inputs[0])
    energy, visits = curve(chains, "pool_histogram")
    tenth = len(visits) // 10
    lowest, highest = visits[:tenth].mean(), visits[-tenth:].mean()
    ratio = (lowest / highest) ** (len(visits) / (len(visits) - tenth))  # continued to the very ends
    job.save(_densities(density=(energy, visits)), ratio=ratio, **chains.attrs)


def chain_histogram(job: Job) -> None:
    """Beside it, the same from an independent pool that is flat and made with other moves."""
    uneven, flat = map(load, job.inputs)
    table = _densities(uneven_pool=curve(uneven, "chain_histogram"), flat_pool=curve(flat, "chain_histogram"))
    job.save(table, peaks=two_phases(*curve(uneven, "chain_histogram"))._asdict(), **uneven.attrs)
