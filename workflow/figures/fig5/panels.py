"""The shape and the height of the exact Ising ln Ω."""

import numpy as np
import pandas as pd

import macromc
from macromc.files import read_table
from support.figures import Panel
from support.job import Job
from support.series import thinned
from support.settings import Config

SCALE = {"largest L": "mapping.shape_sizes", "largest fitted L": "mapping.fit_sizes"}


def panels(config: Config) -> dict[str, Panel]:
    sizes = sorted(set(config["mapping"]["shape_sizes"]))
    return {
        "a": Panel(shapes, [f"dos/ising/L{size}/exact.csv" for size in sizes]),
        "b": Panel(peaks, ["dos/ising/fit_exact.csv"], {"largest": sizes[-1]}),
    }


def shapes(job: Job) -> None:
    tables = []
    for dos in map(macromc.read_dos, job.inputs):
        scaled = {"energy": dos.energy / dos.model.n_sites, "scaled_ln_dos": dos.ln_dos / dos.ln_dos.max()}
        tables.append(pd.DataFrame({"size": dos.model.shape[0], **scaled}))
    table, largest = pd.concat(map(thinned, tables)), tables[-1]
    job.save(table.assign(gap=table.scaled_ln_dos - np.interp(table.energy, largest.energy, largest.scaled_ln_dos)))


def peaks(job: Job, largest: int) -> None:
    """Also how the fit's constant moves as every fourth size up to `largest` is taken in."""
    header, columns = read_table(job.inputs[0], "fit")
    bases = [macromc.exact_dos(macromc.make_model("ising", size)) for size in range(4, largest + 1, 4)]
    by_range = {str(4 * count): macromc.fit_peak(bases[:count]).intercept for count in range(8, len(bases) + 1, 8)}
    table = pd.DataFrame({"size": np.sqrt(columns.pop("sites")), **columns})
    job.save(
        table.assign(residual=table.fitted - table.max_ln_dos),
        intercept=float(header["intercept"]),
        slope=float(header["slope"]),
        intercept_by_range=by_range,
    )
