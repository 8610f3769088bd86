"""The shape and the height of the exact Ising ln Ω."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLACK, BLUE, COLOURS, VERMILION
from support.looks import ENERGY, with_strip

PANEL_INCHES = (3.5, 3.3)


def shapes(panel: Axes, table: pd.DataFrame) -> None:
    """The larger sizes coincide, so their gaps to the largest are shown below."""
    (axes, gaps), largest = with_strip(panel, 0.5), table["size"].max()
    for (size, rows), colour in zip(table.groupby("size"), itertools.cycle(COLOURS)):
        style = {"color": colour, "marker": "o" if size <= 4 else "", "markersize": 2.5, "linewidth": 0.9}
        axes.plot(rows.energy, rows.scaled_ln_dos, label=f"$L={size:.0f}$", **style)
        if size < largest:
            gaps.plot(rows.energy, rows.gap, **style)
    axes.set(ylabel=r"$\ln\Omega\,/\,\max\,\ln\Omega$")
    axes.legend(loc="lower center", ncols=2, columnspacing=0.8, handlelength=1.2)
    gaps.set_yscale("symlog", linthresh=1e-4, linscale=0.5)
    gaps.set(xlabel=ENERGY, ylabel=f"minus $L={largest:.0f}$", yticks=[-1e-1, -1e-3, 0, 1e-3, 1e-1])


def peaks(axes: Axes, table: pd.DataFrame) -> None:
    intercept, slope = table.attrs["intercept"], table.attrs["slope"]
    size = np.linspace(0, 1.03 * table["size"].max())
    axes.plot(table["size"], table.max_ln_dos, "o", color=BLUE, label="exact", zorder=3)
    axes.plot(size, intercept + slope * size**2, color=VERMILION, label=f"${intercept:.2f} + {slope:.4f}\\,L^2$")
    axes.set(xlabel="$L$", ylabel=r"$\max\,\ln\Omega$")
    axes.legend(loc="lower right")
    inset = axes.inset_axes((0.22, 0.58, 0.38, 0.36))
    inset.axhline(0, color=BLACK, linewidth=0.5)
    inset.plot(table["size"], table.residual, "o-", color=BLUE, markersize=2.5, linewidth=0.7)
    inset.set_xlabel("$L$", fontsize=7, labelpad=0)
    inset.set_ylabel("fit − exact", fontsize=7, labelpad=3)
    inset.tick_params(labelsize=6)


PANELS = {"a": shapes, "b": peaks}
