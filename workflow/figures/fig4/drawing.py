"""The helicity modulus of the frustrated XY model, and its BKT temperature."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLACK, BLUE, COLOURS, GREEN, VERMILION, label_of
from support.looks import headroom

PANEL_INCHES = (3.5, 3.1)


def _with_error(value: float, error: float) -> str:
    return f"{value:.4f}({error * 1e4:.0f})" if np.isfinite(value + error) else "not found"


def helicity(axes: Axes, table: pd.DataFrame) -> None:
    local = table[table.moves == "local"]
    relaxed = table[(table.moves == "cluster") & (table.temperature >= local.temperature.min())]
    for (size, rows), colour in zip(relaxed.groupby("size"), COLOURS, strict=False):
        middle, error = rows.helicity, rows.helicity_err
        axes.fill_between(rows.temperature, middle - error, middle + error, color=colour, alpha=0.25, linewidth=0)
        axes.plot(rows.temperature, middle, color=colour, linewidth=0.8, label=f"$L={size:.0f}$")
        own = local[local["size"] == size]
        marks = {"fmt": "o", "color": colour, "markersize": 2, "linewidth": 0.6, "capsize": 0}
        axes.errorbar(own.temperature, own.helicity, own.helicity_err, **marks)
    ends = np.array([local.temperature.min(), local.temperature.max()])
    axes.plot(ends, 2 * ends / np.pi, color=BLACK, label=r"$2T/\pi$")
    axes.set(xlabel="temperature $T$", ylabel=label_of("helicity"))
    axes.locator_params(axis="x", nbins=5)
    key = "points: local moves\nlines: over-relaxation"
    axes.legend(loc="lower left", ncols=2, columnspacing=0.6, title=key, title_fontsize=7, alignment="left")


def crossings(axes: Axes, table: pd.DataFrame) -> None:
    inverse = np.array([0, 1.08 / table["size"].min()])
    for moves, name, colour, marker, shift in (
        ("local", "local moves", VERMILION, "o", 0),
        ("cluster", "over-relaxation", BLUE, "s", 0.012),
    ):
        rows, fit = table[table.moves == moves], table.attrs["fits"][moves]
        place = np.r_[0, 1 / rows["size"]] + shift * inverse[1]
        label = f"{name}: {_with_error(fit['limit'], fit['error'])}"
        axes.errorbar(
            place,
            np.r_[fit["limit"], rows.temperature],
            np.r_[fit["error"], rows.temperature_err],
            fmt=marker,
            color=colour,
            linewidth=0.9,
            label=label,
        )
        axes.plot(inverse, fit["limit"] + fit["slope"] * inverse, color=colour, linewidth=0.7)
    rows = table[table.moves == "local"]
    spread = {"fmt": "none", "ecolor": BLACK, "linewidth": 0.5, "capsize": 5, "capthick": 0.5, "label": "redraw spread"}
    axes.errorbar(1 / rows["size"], rows.temperature, rows.redraw_spread, **spread)
    fit = table.attrs["weber_minnhagen"]
    if np.isfinite(fit["temperature"]):
        label = f"Weber-Minnhagen: {_with_error(fit['temperature'], fit['error'])}"
        axes.errorbar(
            -0.02 * inverse[1], fit["temperature"], fit["error"], fmt="^", color=GREEN, linewidth=0.9, label=label
        )
    axes.set(xlabel="$1/L$", ylabel=r"crossing temperature $T_\mathrm{BKT}(L)$")
    axes.locator_params(axis="x", nbins=5)
    headroom(axes, 0.2)
    axes.legend(loc="upper left")


PANELS = {"a": helicity, "b": crossings}
