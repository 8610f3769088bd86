"""The mapping methods compared: their errors, and the correction time that they save."""

import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLACK, BLUE, GREEN, GREY
from support.looks import ENERGY, MODEL_NAMES, headroom


def errors(axes: Axes, table: pd.DataFrame) -> None:
    for method, rows in table.groupby("method", sort=False):
        axes.plot(
            rows.energy, rows.relative_error, linewidth=0.9, label=f"{method}: mean {table.attrs['means'][method]:.1e}"
        )
    axes.set(xlabel=ENERGY, ylabel=r"relative error of $\ln\Omega$", yscale="log", ylim=(1e-8, 1e3))
    axes.set_title(f"Ising, exact bases up to $L={table.attrs['base']}$, to $L={table.attrs['target']}$")
    axes.legend(loc="upper right")


def savings(axes: Axes, table: pd.DataFrame) -> None:
    systems = table[["model", "size"]].drop_duplicates()
    place = dict(zip(systems.model, range(len(systems)), strict=True))
    for shift, (start, rows), colour in zip(
        (-0.26, 0, 0.26), table.groupby("start", sort=False), (GREY, BLUE, GREEN), strict=True
    ):
        means = rows.groupby("model", sort=False).cpu_seconds.mean()
        axes.bar(means.index.map(place) + shift, means, 0.24, color=colour, label=f"from {start}")
        axes.plot(rows.model.map(place) + shift, rows.cpu_seconds, ".", color=BLACK)
    axes.set_xticks(
        range(len(systems)), [f"{MODEL_NAMES[model]}, $L={size:.0f}$" for model, size in systems.to_numpy()]
    )
    axes.set(
        ylabel="CPU seconds; dots are single runs",
        title=rf"whole $\ln\Omega$ to an error of {table.attrs['tolerance']:g}",
    )
    headroom(axes, 0.3)
    axes.legend(loc="upper left")


PANELS = {"a": errors, "b": savings}
