"""MacroMC on the frustrated XY, Potts and Edwards-Anderson models."""

import numpy as np
import pandas as pd

import macromc
from support.figures import Panel
from support.job import Job, load
from support.series import curve, level_edges, rebinned
from support.settings import Config

SCALE = {"Potts L": "models.potts.sizes", "EA L": "models.ea.sizes", "trace sweeps": "potts_traces.sweeps"}
_TRACE_POINTS = 2500
_BINS = 120


def panels(config: Config) -> dict[str, Panel]:
    sizes = {name: model["sizes"] for name, model in config["models"].items()}
    potts, glass = sizes["potts"][-1], sizes["ea"][-1]
    ffxy = min(sizes["ffxy"], key=lambda size: abs(size - glass))
    uneven, flat = (f"chains/potts/L{potts}/{pool}.csv" for pool in ("tilted", "cluster"))
    return {
        "a": Panel(autocorrelations, [f"chains/ffxy/L{ffxy}/local.csv", uneven, f"chains/ea/L{glass}/local.csv", flat]),
        "b": Panel(traces, [f"baselines/potts/L{potts}/traces.csv", uneven]),
        "c": Panel(pool_histogram, [uneven]),
        "d": Panel(chain_histogram, [uneven, flat]),
    }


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
    phases = macromc.two_phases(*curve(chains, "chain_histogram"))
    series = {name: curve(baselines, name)[1] for name in ("metropolis", "exchange")}
    series["macromc"] = curve(chains, "chain_trace")[1]
    passages = {name: phases.count_passages(energy) for name, energy in series.items()}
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
    job.save(table, peaks=macromc.two_phases(*curve(uneven, "chain_histogram"))._asdict(), **uneven.attrs)
