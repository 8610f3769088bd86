"""How the local error of each estimator falls with its sweeps."""

import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLUE, GREY, VERMILION

PANEL_INCHES = (4.2, 3.0)
_LOOKS = {"ratio": ("ratio method", VERMILION, "o"), "wang-landau": ("Wang-Landau", BLUE, "s")}


def fluctuations(axes: Axes, table: pd.DataFrame) -> None:
    for method, runs in table.groupby("method"):
        label, colour, marker = _LOOKS[method]
        axes.plot(runs.groupby("sweeps").fluctuation.mean(), color=colour, marker=marker, label=label)
        axes.plot(runs.sweeps, runs.fluctuation, ".", color=colour, markersize=2.5, alpha=0.6)
    if len(partial := table[table.missed_levels > 0]):
        axes.plot(partial.sweeps, partial.fluctuation, "x", color=GREY, label="some levels missed")
    axes.axhline(0.1, color=GREY, linestyle="--", linewidth=0.7, label="the paper's bound")
    axes.set(xscale="log", xlabel="sweeps of each of 16 walkers", yscale="log")
    axes.set_ylabel(r"largest local fluctuation of $\ln\Omega$")
    axes.set_title(f"Ising, $L={table.attrs['size']}$; dots are single runs")
    axes.legend(loc="lower left")


PANELS = {"a": fluctuations}
