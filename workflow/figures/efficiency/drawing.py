"""The error that each method reaches in a given CPU time."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from macromc.style import GREY
from support.looks import ENERGY, METHODS, headroom

PANEL_INCHES = (3.5, 3.6)


def error_by_time(axes: Axes, table: pd.DataFrame) -> None:
    for method, rows in table.groupby("method", sort=False):
        style, doubtful = METHODS[method], rows[rows.doubtful > 0]
        axes.plot(rows.cpu_seconds, rows.error, markersize=4.5, **style)
        axes.plot(
            doubtful.cpu_seconds,
            doubtful.error,
            style["marker"],
            markersize=4.5,
            color=style["color"],
            markerfacecolor="white",
        )
    axes.axvline(table.attrs["dos_seconds"], color=GREY, linestyle=":", ymax=0.65, label="cost of the DOS")
    if table.doubtful.any():
        axes.plot([], [], "o", color=GREY, markerfacecolor="white", label="walkers not yet mixed")
    temperatures = table.attrs["temperatures"]
    where = (
        f"$T={temperatures[0]:g}$"
        if len(temperatures) == 1
        else f"{len(temperatures)} temperatures, {min(temperatures):g} to {max(temperatures):g}"
    )
    axes.set(
        xscale="log",
        yscale="log",
        xlabel="CPU seconds, everything included",
        title=f"$L={table.attrs['size']}$, {where}",
    )
    axes.set_ylabel(("error" if len(temperatures) == 1 else "largest error") + f" of {ENERGY}")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    headroom(axes, 0.42)
    axes.legend(ncols=2, loc="upper center", columnspacing=0.6, handlelength=1.4, labelspacing=0.3, fontsize=6.5)


PANELS = {"a": error_by_time, "b": error_by_time}
