"""The helicity modulus of the frustrated XY model, and the BKT temperature from it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from macromc.density import jackknife_error
from macromc.io.thermo_file import read_thermo
from macromc.thermo_table import Thermo
from support.job import Job
from tables.series import line_fit

_MOVES = ("local", "cluster")


def _read(path: Path) -> Thermo:
    return read_thermo(path, path.with_suffix(".replicas.csv"))


def helicities(job: Job) -> None:
    columns = ["temperature", "helicity", "helicity_err", "helicity_redraw_spread", "flags"]
    tables = [
        thermo.table[columns].assign(moves=path.stem, size=int(thermo.header["size"]))
        for path, thermo in zip(job.inputs, map(read_thermo, job.inputs), strict=True)
    ]
    job.save(pd.concat(tables)[["moves", "size", *columns]])


def crossings(job: Job) -> None:
    rows, fits = [], {}
    for moves in _MOVES:
        results = [_read(path) for path in job.matching(f"{moves}.csv")]
        own = pd.DataFrame([{"moves": moves, **_crossing_of(thermo)} for thermo in results])
        found = own[own.temperature.notna()]
        to_line = line_fit(1 / found["size"].to_numpy())
        intercept, slope = to_line @ found.temperature if len(found) > 1 else (np.nan, np.nan)
        fits[moves] = {
            "limit": intercept,
            "slope": slope,
            "error": np.linalg.norm(to_line[0] * found.temperature_err),  # sizes have pools of their own
            "redraw_error": np.linalg.norm(to_line[0] * found.redraw_spread),
            "flags": sorted({flag for thermo in results for flag in thermo.flags}),
        }
        rows.append(own)
    job.save(pd.concat(rows), fits=fits, weber_minnhagen=_weber_minnhagen(results))


def _crossing(temperature: np.ndarray, helicity: np.ndarray) -> float:
    """With 2T/π. A little beyond the last temperature the line is continued, so that no replica is lost."""
    excess = helicity - 2 * temperature / np.pi
    left = int(np.clip(np.count_nonzero(excess > 0) - 1, 0, len(excess) - 2))
    return float(temperature[left] - excess[left] * np.diff(temperature)[left] / np.diff(excess)[left])


def _crossing_of(thermo: Thermo) -> dict[str, float]:
    temperature, size = thermo["temperature"], int(thermo.header["size"])
    crossing = _crossing(temperature, thermo["helicity"])
    if not temperature[0] <= crossing <= temperature[-1]:
        return {"size": size, "temperature": np.nan, "temperature_err": np.nan, "redraw_spread": np.nan}
    replicas = np.array([_crossing(temperature, replica) for replica in thermo.replicas["helicity"]])
    shifted = _crossing(temperature, thermo["helicity"] + thermo["helicity_redraw_spread"])
    return {
        "size": size,
        "temperature": crossing,
        "temperature_err": float(jackknife_error(replicas)),
        "redraw_spread": abs(shifted - crossing),
    }


def _weber_minnhagen(results: list[Thermo]) -> dict[str, float]:
    """The T at which Υ(L) = (2T/π)(1 + 1/(2 ln L + c)) fits best, for some c. It needs three sizes."""
    if len(results) < 3:
        return {"temperature": np.nan, "error": np.nan, "chi_squared": np.nan, "sizes": len(results)}
    from scipy.optimize import least_squares

    measured = results[0]["temperature"]
    ln_size = np.log([int(thermo.header["size"]) for thermo in results])

    def smooth(values: np.ndarray) -> Callable[[float], float]:
        return np.polynomial.Chebyshev.fit(measured, values, min(6, len(measured) - 1))

    errors = [smooth(thermo["helicity_err"]) for thermo in results]

    def fit(helicities: list[np.ndarray]) -> tuple[float, float]:
        curves = [smooth(values) for values in helicities]

        def residuals(parameters: np.ndarray) -> np.ndarray:
            temperature, offset = parameters
            form = 2 * temperature / np.pi * (1 + 1 / (2 * ln_size + offset))
            return (np.array([curve(temperature) for curve in curves]) - form) / [
                error(temperature) for error in errors
            ]

        bounds = ([measured[0], 0.01 - 2 * ln_size[0]], [measured[-1], 50])
        best = min(
            (least_squares(residuals, [start, -2], bounds=bounds, x_scale=[1e-3, 1]) for start in measured[1:-1:7]),
            key=lambda result: result.cost,
        )
        return best.x[0], 2 * best.cost

    helicities = [thermo["helicity"] for thermo in results]
    temperature, chi_squared = fit(helicities)
    # All temperatures of one size share a pool, so a replica replaces that size's whole curve.
    by_size = [
        jackknife_error(
            np.array(
                [fit([*helicities[:k], replica, *helicities[k + 1 :]])[0] for replica in thermo.replicas["helicity"]]
            )
        )
        for k, thermo in enumerate(results)
    ]
    if np.isclose(temperature, measured[[0, -1]], rtol=0, atol=1e-6).any():
        temperature = np.nan  # the best fit lies outside the temperatures
    return {
        "temperature": temperature,
        "error": float(np.linalg.norm(by_size)),
        "chi_squared": chi_squared,
        "sizes": len(results),
    }
