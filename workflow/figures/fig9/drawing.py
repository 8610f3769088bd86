"""MacroMC under three kinds of noise in ln Ω."""

import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLUE, GREY, VERMILION
from support.looks import ENERGY, headroom, with_strip

COLUMNS = 3
PANEL_INCHES = (2.4, 2.4)


def _energy_axis(axes: Axes) -> None:
    axes.set_xlabel(ENERGY)
    axes.locator_params(axis="x", nbins=4)


def noise(axes: Axes, table: pd.DataFrame) -> None:
    smooth = table.attrs["kind"] == "noise3"
    axes.plot(table.energy, table.noise, "-" if smooth else ".", color=VERMILION, markersize=1.2)
    axes.set(ylabel=r"added to $\ln\Omega$", title=f"{table.attrs['kind']}, $L={table.attrs['size']}$")
    _energy_axis(axes)


def pool_histograms(axes: Axes, table: pd.DataFrame) -> None:
    for name, colour, label in (("noisy", VERMILION, "with noise"), ("clean", BLUE, "without")):
        rows = table[table.table == name]
        axes.plot(rows.energy, rows.relative_visits, ".", color=colour, markersize=1.2, label=label)
    axes.set(ylabel="PMC visits / mean", yscale="log")
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, 0.1), max(high, 10))
    headroom(axes, 0.12)
    axes.legend(ncols=2, loc="upper center", markerscale=5, columnspacing=0.3, handletextpad=0)
    _energy_axis(axes)


def chain_histograms(panel: Axes, table: pd.DataFrame) -> None:
    (axes, strip), error = with_strip(panel, 0.42), table.difference_err
    axes.fill_between(table.energy, table.macromc, step="mid", color=VERMILION, alpha=0.7, linewidth=0, label="MacroMC")
    axes.plot(table.energy, table.wolff, color=BLUE, label="Wolff")
    axes.set(ylabel="density", ylim=(0, None))
    headroom(axes, 0.3)
    axes.legend(ncols=2, loc="upper center", columnspacing=0.8, handlelength=1.2)
    strip.fill_between(table.energy, -error, error, color=GREY, alpha=0.35, linewidth=0)
    strip.plot(table.energy, table.macromc - table.wolff, ".", color=VERMILION, markersize=2)
    strip.axhline(0, color=BLUE, linewidth=0.6)
    reach = 1.35 * max(error.max(), (table.macromc - table.wolff).abs().max())
    strip.set(ylabel="difference", ylim=(-reach, reach))
    strip.locator_params(axis="y", nbins=4, prune="both")
    _energy_axis(strip)


PANELS = dict(zip("abcdefghi", 3 * [noise, pool_histograms, chain_histograms], strict=True))
