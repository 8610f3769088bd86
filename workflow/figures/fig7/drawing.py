"""Flat-histogram counts by segment, before and after one correction."""

import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLUE, GREY, VERMILION
from support.looks import ENERGY

_DECADES = 4


def counts(axes: Axes, table: pd.DataFrame) -> None:
    top = 2 * table[["share_before", "share_after"]].max().max()
    floor = max(top / 10**_DECADES, 0.5 * table[["share_before", "share_after"]].min().min())
    for segment, rows in table.groupby("segment"):
        for column, colour, label in (("share_before", BLUE, "mapped"), ("share_after", VERMILION, "corrected once")):
            axes.plot(rows.energy, rows[column], color=colour, linewidth=0.8, label=None if segment else label)
        axes.axvline(rows.energy.min(), color=GREY, linewidth=0.3)
    axes.set(xlabel=ENERGY, ylabel="share of the segment's visits", yscale="log", ylim=(floor, top), xlim=(-2.02, 0))
    axes.set_title(f"$L={table.attrs['size']}$, from $L={table.attrs['base']}$")
    axes.legend(loc="lower right", frameon=True, framealpha=1, edgecolor="none")


PANELS = {"a": counts, "b": counts}
