"""MacroMC on the frustrated XY, Potts and Edwards-Anderson models."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLACK, GREY, MARKERS, VERMILION
from support.looks import ENERGY, METHODS, MODEL_NAMES, headroom

_LAGS_SHOWN = 30


def _potts_title(table: pd.DataFrame) -> str:
    return f"Potts, $L={table.attrs['size']}$, $T={table.attrs['temperature']:.4f}$"


def autocorrelation(axes: Axes, table: pd.DataFrame) -> None:
    for (model, rows), marker in zip(
        table[table.lag <= _LAGS_SHOWN].groupby("model", sort=False), MARKERS, strict=False
    ):
        fit = table.attrs["fits"][model]
        label = rf"{MODEL_NAMES[model]}, $L={fit['size']}$, $T={fit['temperature']:.4g}$: $\tau={fit['tau']:.2f}$"
        axes.plot(rows.lag, rows.autocorrelation, marker=marker, markersize=2.5, label=label)
    axes.set(
        xlabel="lag $t$ (draws)",
        ylabel="energy autocorrelation $A(t)$",
        title=rf"MacroMC, $\pm{fit['sigmas']:g}\sigma$ windows",
    )
    axes.legend()


def traces(axes: Axes, table: pd.DataFrame) -> None:
    axes.set(title=_potts_title(table), xticks=[], yticks=[], frame_on=False)
    axes.set_xlabel("sweep or draw", labelpad=14)
    axes.set_ylabel(ENERGY, labelpad=28)
    energies = table.drop(columns="sweep").to_numpy()
    peaks = [peak for peak in table.attrs["peaks"] if np.isfinite(peak)]
    for row, method in enumerate(("macromc", "exchange", "metropolis")):
        strip, style = axes.inset_axes((0, row / 3, 1, 1 / 3)), METHODS[method]
        strip.plot(table.sweep, table[method], ".", color=style["color"], markersize=1.5)
        strip.hlines(peaks, 0, table.attrs["sweeps"], BLACK, linewidth=0.4, linestyle="--")
        strip.set(xlim=(0, table.attrs["sweeps"]), ylim=(energies.min() - 0.05, energies.max() + 0.42))
        strip.tick_params(labelbottom=row == 0, top=False)
        strip.locator_params(axis="x", nbins=4)
        strip.set_yticks(peaks, [f"{peak:.2f}".replace("-", "−") for peak in peaks])
        count = table.attrs["passages"][method]
        label = f"{style['label']}: {count:,} passage{'' if count == 1 else 's'}"
        strip.text(0.02, 0.82, label, transform=strip.transAxes, fontsize=7)


def pool_histogram(axes: Axes, table: pd.DataFrame) -> None:
    axes.fill_between(table.energy, table.density, step="mid", color=GREY, linewidth=0)
    axes.set(
        xlabel=ENERGY, ylabel="probability density of the pool", ylim=(0, None), title=r"PMC with a tilted $\ln\Omega$"
    )
    axes.text(0.95, 0.9, f"{table.attrs['ratio']:.0f} : 1 across the window", transform=axes.transAxes, ha="right")


def chain_histogram(axes: Axes, table: pd.DataFrame) -> None:
    uneven, flat = ("{:.2f} ± {:.2f}".format(*table.attrs[key]) for key in ("weight", "flat_weight"))
    axes.fill_between(
        table.energy, table.uneven_pool, step="mid", color=VERMILION, linewidth=0, label=f"uneven pool: {uneven}"
    )
    axes.plot(table.energy, table.flat_pool, color=BLACK, linewidth=0.8, label=f"flat pool, by other moves: {flat}")
    axes.set(xlabel=ENERGY, ylabel="probability density of MacroMC", ylim=(0, None), title=_potts_title(table))
    headroom(axes, 0.3)
    axes.legend(loc="upper center", title="weight of the left peak, from the", title_fontsize=7)


PANELS = {"a": autocorrelation, "b": traces, "c": pool_histogram, "d": chain_histogram}
