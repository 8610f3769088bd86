"""Names, colours and small elements that mean the same in every figure."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLUE, GREEN, GREY, ORANGE, PURPLE, VERMILION

METHODS: dict[str, dict[str, Any]] = {
    "metropolis": {"label": "Metropolis", "color": GREEN, "marker": "^"},
    "wolff": {"label": "Wolff", "color": BLUE, "marker": "s"},
    "macromc": {"label": "MacroMC", "color": VERMILION, "marker": "o"},
    "pmc": {"label": "PMC walkers", "color": GREY, "marker": "D"},
    "macromc_local": {"label": "MacroMC, local moves", "color": VERMILION, "marker": "o"},
    "macromc_cluster": {"label": "MacroMC, cluster moves", "color": PURPLE, "marker": "D"},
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


def arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float], **style: Any) -> None:
    axes.annotate(
        "",
        end,
        start,
        xycoords="axes fraction",
        arrowprops={"arrowstyle": "-|>", "color": "black", "linewidth": 0.8, **style},
    )
