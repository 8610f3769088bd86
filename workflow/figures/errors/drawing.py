"""The paper's kind of error bar beside the true error."""

import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLACK, BLUE, VERMILION, label_of
from support.looks import headroom, size_axis


def error_sizes(axes: Axes, table: pd.DataFrame) -> None:
    axes.plot(table["size"], table.true_error, "o-", color=VERMILION, label="true error (jackknife over walkers)")
    axes.plot(table["size"], table.redraw_spread, "s-", color=BLUE, label="claimed error (spread of redraws)")
    axes.plot(
        table["size"], table.distance_from_exact, "x", color=BLACK, markersize=5, label="this run's distance from exact"
    )
    size_axis(axes, table["size"])
    axes.set(
        yscale="log",
        ylabel=f"error of the {label_of(table.attrs['quantity'])}",
        title=f"Ising, $T={table.attrs['temperature']:g}$",
    )
    headroom(axes, 0.4)
    axes.legend(loc="upper left")


PANELS = {"a": error_sizes, "b": error_sizes}
