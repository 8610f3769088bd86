"""Names, colours and small elements that mean the same in every figure."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION

METHODS: dict[str, dict[str, Any]] = {
    "metropolis": {"label": "Metropolis", "color": GREEN, "marker": "^"},
    "metropolis_integrated": {
        "label": "Metropolis, integrated",
        "color": GREEN,
        "marker": "v",
        "markerfacecolor": "white",
    },
    "wolff": {"label": "Wolff", "color": BLUE, "marker": "s"},
    "wolff_reweighted": {"label": "Wolff, multi-histogram", "color": SKY, "marker": "P"},
    "macromc": {"label": "MacroMC", "color": VERMILION, "marker": "o"},
    "pmc": {"label": "PMC walkers", "color": GREY, "marker": "D"},
    "macromc_local": {"label": "MacroMC, local", "color": VERMILION, "marker": "o"},
    "macromc_cluster": {"label": "MacroMC, cluster", "color": PURPLE, "marker": "D"},
    "macromc_ordered": {"label": "MacroMC, ordered", "color": ORANGE, "marker": "v"},
    "macromc_auto": {"label": "MacroMC, auto", "color": BLACK, "marker": "h"},
    "exchange": {"label": "clusters with replica exchange", "color": ORANGE, "marker": "v"},
}
MODEL_NAMES = {"ising": "Ising", "potts": "Potts", "ea": "EA", "ffxy": "FFXY"}
ENERGY = "$E/N$"


def is_flagged(rows: pd.DataFrame) -> bool:
    return any(isinstance(flags, str) and flags for flags in rows["flags"])


def size_axis(axes: Axes, sizes: Iterable[float], label: str = "$L$") -> None:
    ticks = np.unique(list(sizes)).astype(int)
    axes.set_xscale("log")
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.set_xticks([], minor=True)
    axes.set_xlabel(label)


def headroom(axes: Axes, share: float) -> None:
    """Room for a legend above the data."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, high * (high / low) ** share if axes.get_yscale() == "log" else high + share * (high - low))


def with_strip(panel: Axes, share: float) -> tuple[Axes, Axes]:
    """Divides a panel between a plot and, below it, a strip for its residuals."""
    panel.set_axis_off()
    strip = panel.inset_axes((0, 0, 1, share - 0.02))
    plot = panel.inset_axes((0, share, 1, 1 - share), sharex=strip)
    plot.tick_params(labelbottom=False)
    return plot, strip


def arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float], **style: Any) -> None:
    axes.annotate(
        "",
        end,
        start,
        xycoords="axes fraction",
        arrowprops={"arrowstyle": "-|>", "color": "black", "linewidth": 0.8, **style},
    )
