"""The two methods in outline, with real curves."""

import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLACK, BLUE, GREY, PURPLE, VERMILION
from support.looks import ENERGY, arrow

PANEL_INCHES = (3.5, 4.4)
_BOTTOMS = (0.76, 0.41, 0.06)


def _steps(axes: Axes, titles: list[str], links: list[str]) -> list[Axes]:
    """Three small plots, one above the other, joined by labelled arrows."""
    axes.set_axis_off()
    insets = [axes.inset_axes((0.14, bottom, 0.84, 0.19)) for bottom in _BOTTOMS]
    for inset, title in zip(insets, titles, strict=True):
        inset.set_title(title, pad=3)
        inset.tick_params(labelsize=6)
        inset.locator_params(nbins=4)
    for bottom, link in zip(_BOTTOMS, links, strict=False):
        arrow(axes, (0.06, bottom - 0.03), (0.06, bottom - 0.14))
        axes.text(0.1, bottom - 0.093, link, transform=axes.transAxes, fontsize=7, va="center", color=BLUE)
    return insets


def mapping(axes: Axes, table: pd.DataFrame) -> None:
    base, target = table.attrs["base"], table.attrs["target"]
    curves = dict(list(table.groupby("curve")))
    small, scaled, large = _steps(
        axes,
        [f"sample a small lattice, $L={base}$", "keep its shape", f"predict a large one, $L={target}$"],
        [r"divide by $\max\,\ln\Omega$, and fit a polynomial", r"multiply by $\max\,\ln\Omega = a + bL^2$"],
    )
    sampled, peak = curves["sampled_base"], curves["sampled_base"].ln_dos.max()
    small.plot(sampled.energy, sampled.ln_dos, ".", markersize=2, color=BLUE)
    scaled.plot(sampled.energy[::4], sampled.ln_dos[::4] / peak, ".", color=BLUE, label="sampled")
    scaled.plot(curves["polynomial"].energy, curves["polynomial"].ln_dos / peak, color=PURPLE, label="polynomial")
    large.plot(curves["exact_target"].energy, curves["exact_target"].ln_dos, color=BLACK, label="exact")
    large.plot(curves["mapped"].energy, curves["mapped"].ln_dos, "--", color=VERMILION, label="mapped")
    for inset, label in ((small, r"$\ln\Omega$"), (scaled, r"$\ln\Omega\,/\,\max$"), (large, r"$\ln\Omega$")):
        inset.set_ylabel(label)
        inset.set_xlabel(ENERGY, labelpad=-6, x=0.87)
    scaled.legend(loc="lower right")
    large.legend(loc="lower right")


def sampling(axes: Axes, table: pd.DataFrame) -> None:
    curves = dict(list(table.groupby("series")))
    walk, pool, chain = _steps(
        axes,
        [
            r"PMC: flip spins, accept by $\Omega(E)/\Omega(E')$",
            "the pool: every energy equally often",
            f"MacroMC at $T={table.attrs['temperature']:g}$",
        ],
        ["store a sample after every sweep", r"draw at random, accept by the ratio of $\Omega\,e^{-E/T}$"],
    )
    walk.plot(curves["pmc_trace"].x, curves["pmc_trace"].y, color=GREY, linewidth=0.6)
    walk.set_ylabel(ENERGY)
    walk.set_xlabel("sweep", labelpad=0, x=0.92)
    for inset, name, colour in ((pool, "pool_histogram", GREY), (chain, "chain_histogram", VERMILION)):
        inset.fill_between(curves[name].x, curves[name].y / curves[name].y.sum(), step="mid", color=colour, linewidth=0)
        inset.set(ylabel="share", ylim=(0, None))
        inset.set_xlabel(ENERGY, labelpad=0, x=0.95)


PANELS = {"a": mapping, "b": sampling}
