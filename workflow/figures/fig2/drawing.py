"""MacroMC beside Metropolis and Wolff on the Ising model."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLACK, BLUE, GREY, VERMILION
from support.looks import ENERGY, METHODS, headroom, size_axis

_INTEGRATED = ("pmc", "metropolis_integrated")


def autocorrelation(axes: Axes, table: pd.DataFrame) -> None:
    for column, method, label, line in (
        ("pmc_walkers", "pmc", "PMC walkers of the pool", ":"),
        ("metropolis", "metropolis", "Metropolis", "-"),
        ("wolff", "wolff", "Wolff", "-"),
        ("macromc_narrow_window", "macromc", rf"MacroMC, $\pm{table.attrs['sigmas']:g}\sigma$ window", "-"),
        ("macromc_safe_window", "macromc", "MacroMC, safe window", "--"),
    ):
        axes.plot(table.lag, table[column], line, color=METHODS[method]["color"], label=label)
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    axes.set_xticks([0, 1, 10, 100], ["0", "1", "10", "100"])
    axes.set(xlabel="lag $t$ (sweeps, clusters or draws)", ylabel="energy autocorrelation $A(t)$")
    axes.set(xlim=(0, table.lag.max()), ylim=(-0.05, 1.42), yticks=np.linspace(0, 1, 6))
    axes.set_title(f"$L={table.attrs['size']}$, $T={table.attrs['temperature']:g}$")
    axes.legend(ncols=2, loc="upper center", columnspacing=0.8, handlelength=1.6, fontsize=6.5)


def times(axes: Axes, table: pd.DataFrame) -> None:
    for method in ("pmc", "metropolis_integrated", "metropolis", "wolff", "macromc"):
        rows, style = table[table.method == method], METHODS[method]
        label = rf"{style['label']}, $L^{{{table.attrs['exponents'][method][0]:.2f}}}$"
        axes.errorbar(rows["size"], rows.tau, rows.tau_err, linestyle="", **{**style, "label": label})
        axes.plot(rows["size"], rows.fitted, ":" if method in _INTEGRATED else "-", color=style["color"], linewidth=0.8)
    size_axis(axes, table["size"])
    axes.set(yscale="log", ylabel=r"autocorrelation time $\tau$", title="solid: fitted times; dotted: integrated")
    headroom(axes, 0.36)
    axes.legend(ncols=2, loc="upper left", columnspacing=0.3, handletextpad=0.1, labelspacing=0.2, fontsize=6.5)


def energies(axes: Axes, table: pd.DataFrame) -> None:
    axes.axhline(0, color=BLACK, linewidth=0.7)
    for method, shift in (("metropolis", 0.88), ("wolff", 1), ("macromc", 1.13)):
        rows = table[table.method == method]
        place, miss = rows["size"] * shift, 1e3 * (rows.energy - rows.exact)
        axes.errorbar(
            place, miss, 1e3 * rows.energy_err, linestyle="", linewidth=0.9, markersize=2.2, **METHODS[method]
        )
        label = "spread of runs or redraws" if method == "macromc" else None
        axes.vlines(
            place,
            miss - 1e3 * rows.run_spread,
            miss + 1e3 * rows.run_spread,
            BLACK,
            linewidth=8,
            alpha=0.3,
            label=label,
        )
    size_axis(axes, table["size"])
    axes.set(ylabel=r"$(E - E_\mathrm{exact})/N \times 10^3$", title="thin bars: true standard error")
    headroom(axes, 0.3)
    axes.legend(ncols=2, loc="upper left", columnspacing=0.5, handletextpad=0.4)


def boxes(axes: Axes, table: pd.DataFrame) -> None:
    groups = dict(list(table.groupby("method", sort=False)))
    places = np.arange(len(groups))
    energy = [rows.energy for rows in groups.values()]
    axes.boxplot(
        energy,
        positions=places,
        tick_labels=list(groups),
        whis=(0, 100),
        widths=0.4,
        medianprops={"color": BLUE},
        label="chains",
    )
    errors = [rows.error_of_mean.iloc[0] for rows in groups.values()]
    axes.errorbar(
        places + 0.33, np.mean(energy, axis=1), errors, fmt="o", color=GREY, linewidth=0.9, label="mean, true error"
    )
    axes.axhline(table.attrs["exact"], color=VERMILION, label="exact")
    axes.set(ylabel=ENERGY, title=f"$L={table.attrs['size']}$", xlim=(-0.5, len(groups) - 0.4))
    headroom(axes, 0.2)
    axes.legend(ncols=3, loc="upper center", columnspacing=0.8, handlelength=1.2)


PANELS = {"a": autocorrelation, "b": times, "c": energies, "d": boxes}
