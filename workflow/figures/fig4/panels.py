"""The helicity modulus of the frustrated XY model, and the BKT temperature from it."""

import pandas as pd

import macromc
from support.figures import Panel
from support.job import Job
from support.settings import Config

SCALE = {
    "largest L": "models.ffxy.sizes",
    "sweeps per walker": "models.ffxy.pools.local.sweeps",
    "MacroMC steps": "models.ffxy.steps",
}
_MOVES = ("local", "cluster")


def panels(config: Config) -> dict[str, Panel]:
    results = [f"thermo/ffxy/L{size}/{moves}.csv" for moves in _MOVES for size in config["models"]["ffxy"]["sizes"]]
    return {"a": Panel(helicities, results), "b": Panel(crossings, results)}


def helicities(job: Job) -> None:
    columns = ["temperature", "helicity", "helicity_err", "helicity_redraw_spread", "flags"]
    tables = [
        thermo.table[columns].assign(moves=path.stem, size=int(thermo.header["size"]))
        for path, thermo in zip(job.inputs, map(macromc.read_thermo, job.inputs), strict=True)
    ]
    job.save(pd.concat(tables)[["moves", "size", *columns]])


def crossings(job: Job) -> None:
    tables, lines = [], {}
    for moves in _MOVES:
        results = [
            macromc.read_thermo(path, path.with_suffix(".replicas.csv")) for path in job.matching(f"{moves}.csv")
        ]
        fit = macromc.fit_bkt(results)
        found = {"temperature": fit.crossings, "temperature_err": fit.crossings_err}
        tables.append(
            pd.DataFrame({"moves": moves, "size": fit.sizes, **found, "redraw_spread": fit.crossings_redraw_spread})
        )
        lines[moves] = {
            "limit": fit.limit.value,
            "slope": fit.slope,
            "error": fit.limit.error,
            "redraw_error": fit.limit_redraw_spread,
            "flags": sorted({flag for thermo in results for flag in thermo.flags}),
        }
    temperature, error = fit.weber_minnhagen  # from the pools with over-relaxation
    logarithmic = {"temperature": temperature, "error": error, "chi_squared": fit.chi_squared, "sizes": len(results)}
    job.save(pd.concat(tables), fits=lines, weber_minnhagen=logarithmic)
