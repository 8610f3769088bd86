"""MacroMC on the frustrated XY, Potts and Edwards-Anderson models."""

import numpy as np
import pandas as pd

import macromc
from support.figures import Panel
from support.job import Job, load
from support.series import curve, density_of_runs, level_edges, rebinned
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
        "b": Panel(traces, [f"baselines/potts/L{potts}/traces.csv", uneven, f"thermo/potts/L{potts}/tilted.csv"]),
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
    job.save(pd.concat(tables), fits=fits, flat_potts_tau=[flat_potts.attrs[key] for key in ("tau", "tau_err")])


def traces(job: Job) -> None:
    """Thinning keeps the lowest and the highest energy of each stretch, so that even a brief passage shows."""
    baselines, chains = map(load, job.inputs[:2])
    phases = macromc.two_phases(*curve(chains, "chain_histogram"))
    series = {name: curve(baselines, name)[1] for name in ("metropolis", "exchange")}
    series["macromc"] = curve(chains, "chain_trace")[1]
    length = min(map(len, series.values()))
    whole = pd.DataFrame({name: energy[:length] for name, energy in series.items()})
    stretch = max(1, 2 * length // _TRACE_POINTS)
    stretches = whole.groupby((whole.index // stretch * stretch).rename("sweep"))
    thermo = macromc.read_thermo(job.inputs[2])
    job.save(
        pd.concat([stretches.min(), stretches.max()]).sort_index(kind="stable").reset_index(),
        passages={name: phases.count_passages(energy) for name, energy in whole.items()},
        times={name: macromc.autocorrelation(energy, 1).integrated_time for name, energy in whole.items()},
        peaks=[phases.ordered_peak, phases.disordered_peak],
        sweeps=length,
        sweeps_per_passage=int(thermo.header["pool_samples"]) / max(1, 2 * thermo["pmc_round_trips"][0]),
        **baselines.attrs,
        **chains.attrs,
    )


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
    peaks = macromc.two_phases(*curve(uneven, "chain_histogram"))
    job.save(table, peaks=peaks._asdict(), **_weights(uneven, flat), **uneven.attrs)


def _weights(uneven: pd.DataFrame, flat: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """Of their chains below the middle of the window, with the errors of their pools."""
    energy = curve(flat, "chain_histogram")[0]
    halves = (energy[0] + energy[-1]) / 2 + np.array([-2.0, 0, 2.0])
    weights = [2 * density_of_runs(chains, "chain", halves)[0][0] for chains in (uneven, flat)]
    errors = [2 * density_of_runs(chains, "reweighted_walker", halves)[1][0] for chains in (uneven, flat)]
    return dict(zip(("weight", "flat_weight"), zip(weights, errors, strict=True), strict=True))
