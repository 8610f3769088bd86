"""One page that shows a run: its observables, ln Ω and the pool's histogram."""

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from macromc.plots.style import BLUE, GREY, STYLE, VERMILION, as_text, label_of
from macromc.pool import Pool
from macromc.thermo_table import Thermo

_COLUMNS = 3
_MOST_BARS = 200


def overview_figure(thermo: Thermo, pool: Pool) -> Figure:
    names = [name for name in thermo.columns if f"{name}_err" in thermo.columns]
    rows = -(-(len(names) + 2) // _COLUMNS)
    model, dos, order = pool.model, pool.dos, np.argsort(thermo["temperature"])
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(8, 2.2 * rows + 0.3))
        panels = [figure.add_subplot(rows, _COLUMNS, place + 1) for place in range(len(names) + 2)]
        for name, axes in zip(names, panels, strict=False):
            temperature, value, error = (thermo[column][order] for column in ("temperature", name, f"{name}_err"))
            axes.errorbar(temperature, value, error, fmt="o-", markersize=2, linewidth=0.8, capsize=1)
            axes.set(xlabel="temperature $T$", ylabel=label_of(name))
            axes.locator_params(axis="x", nbins=4)
        window = model.levels.energy(pool.window) / model.n_sites
        panels[-2].plot(dos.energy / model.n_sites, dos.ln_dos, color=GREY, label="mapped")
        measured = np.where(np.isnan(dos.ln_dos_err), np.nan, dos.ln_dos)
        panels[-2].plot(dos.energy / model.n_sites, measured, color=BLUE, linewidth=2, label="measured")
        panels[-2].axvspan(*window, color=VERMILION, alpha=0.15, linewidth=0, label="pool")
        panels[-2].set(xlabel="$E/N$", ylabel=r"$\ln\Omega$")
        panels[-2].legend()
        first, last = pool.window
        visits = np.sum(
            [np.bincount(model.levels.index(walk) - first, minlength=last - first + 1) for walk in pool.energy],
            axis=0,
        )
        starts = np.arange(0, len(visits), -(-len(visits) // _MOST_BARS))
        edges = np.r_[starts, len(visits)]
        panels[-1].stairs(
            np.add.reduceat(visits, starts) / np.diff(edges),
            model.levels.energy(first + edges - 0.5) / model.n_sites,
            fill=True,
        )
        panels[-1].set(xlabel="$E/N$", ylabel="pool samples per level")
        panels[-1].locator_params(axis="x", nbins=4)
        doubts = f"\ndoubtful: {', '.join(thermo.flags)}" if thermo.flags else ""
        figure.suptitle(as_text(f"{model}{doubts}"), color=VERMILION if doubts else "black")
    return figure
