"""MacroMC on the frustrated XY, Potts and Edwards-Anderson models."""

import numpy as np
import pandas as pd

from support.job import Job, load
from tables.phases import two_phases
from tables.series import curve, level_edges, rebinned

_TRACE_POINTS = 2500
_BINS = 120


def autocorrelations(job: Job) -> None:
    tables, fits = [], {}
    for chains in map(load, job.inputs):
        lag, values = curve(chains, "narrow_autocorrelation")
        tables.append(pd.DataFrame({"model": chains.attrs["model"], "lag": lag, "autocorrelation": values}))
        fits[chains.attrs["model"]] = chains.attrs
    job.save(pd.concat(tables), fits=fits)


def traces(job: Job) -> None:
    """A passage leads from one peak to the other; they are counted before the traces are thinned."""
    baselines, chains = map(load, job.inputs)
    phases = two_phases(*curve(chains, "chain_histogram"))
    series = {name: curve(baselines, name)[1] for name in ("metropolis", "exchange")}
    series["macromc"] = curve(chains, "chain_trace")[1]
    passages = {}
    for name, energy in series.items():
        side = (energy >= phases.disordered_peak) * 1 - (energy <= phases.ordered_peak)
        passages[name] = int(np.count_nonzero(np.diff(side[side != 0])))
    length = min(map(len, series.values()))
    sweep = np.arange(0, length, max(1, length // _TRACE_POINTS))
    table = pd.DataFrame({"sweep": sweep, **{name: energy[sweep] for name, energy in series.items()}})
    job.save(table, passages=passages, sweeps=length, **chains.attrs)


def _densities(**histograms: tuple[np.ndarray, np.ndarray]) -> pd.DataFrame:
    edges = level_edges(next(iter(histograms.values()))[0], _BINS)
    densities = {name: rebinned(*histogram, edges) for name, histogram in histograms.items()}
    return pd.DataFrame({"energy": (edges[1:] + edges[:-1]) / 2, **densities})


def pool_histogram(job: Job) -> None:
    chains = load(job.inputs[0])
    table, phases = _densities(density=curve(chains, "pool_histogram")), two_phases(*curve(chains, "chain_histogram"))
    ordered, disordered = np.interp(phases[:2], table.energy, table.density)
    job.save(table, ratio=ordered / disordered, **chains.attrs)


def chain_histogram(job: Job) -> None:
    """Beside it, the same from an independent pool that is flat and made with other moves."""
    uneven, flat = map(load, job.inputs)
    table = _densities(uneven_pool=curve(uneven, "chain_histogram"), flat_pool=curve(flat, "chain_histogram"))
    job.save(table, peaks=two_phases(*curve(uneven, "chain_histogram"))._asdict(), **uneven.attrs)
