"""The shape and the height of the exact Ising ln Ω."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLACK, BLUE, VERMILION
from support.looks import ENERGY


def shapes(axes: Axes, table: pd.DataFrame) -> None:
    for size, rows in table.groupby("size"):
        axes.plot(
            rows.energy,
            rows.scaled_ln_dos,
            marker="o" if size <= 4 else "",
            markersize=2.5,
            linewidth=0.9,
            label=f"$L={size:.0f}$",
        )
    axes.set(xlabel=ENERGY, ylabel=r"$\ln\Omega\,/\,\max\,\ln\Omega$")
    axes.legend(loc="lower center", ncols=2)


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
