"""The polynomial mapping of the Ising DOS, and its errors."""

import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLACK, BLUE, MARKERS, PURPLE, VERMILION
from support.looks import ENERGY, headroom, size_axis


def doubling(axes: Axes, table: pd.DataFrame) -> None:
    base, target = table.attrs["base"], table.attrs["target"]
    for name, size, line, colour, label in (
        ("exact_target", target, "-", BLACK, f"exact, $L={target}$"),
        ("mapped", target, "--", VERMILION, f"mapped, ${base} \\to {target}$"),
        ("exact_base", base, "-", BLUE, f"exact, $L={base}$"),
        ("polynomial", base, "--", PURPLE, f"fit to sampled $L={base}$"),
    ):
        rows = table[table.curve == name]
        axes.plot(rows.energy * size**2, rows.ln_dos, line, color=colour, label=label)
    axes.set(xlabel="$E$", ylabel=r"$\ln\Omega$")
    headroom(axes, 0.1)
    axes.legend(loc="upper left")


def _by_base(axes: Axes, table: pd.DataFrame, x: str, y: str, markers: bool, doubled: bool = True) -> None:
    for (base, rows), marker in zip(table.groupby("base"), MARKERS, strict=False):
        label = f"${base:.0f} \\to {2 * base:.0f}$" if doubled else f"base $L={base:.0f}$"
        axes.plot(rows[x], rows[y], marker=marker if markers else "", linewidth=0.9, label=label)
    axes.set_yscale("log")


def doubling_errors(axes: Axes, table: pd.DataFrame) -> None:
    _by_base(axes, table, "energy", "relative_error", markers=False)
    axes.set(xlabel=ENERGY, ylabel=r"relative error of $\ln\Omega$")
    axes.legend(ncols=2)


def segment_errors(axes: Axes, table: pd.DataFrame) -> None:
    _by_base(axes, table, "energy", "shifted_error", markers=True)
    axes.set(xlabel=f"{ENERGY}, middle of the segment", ylabel="mean relative error after shifting")
    axes.set_xticks([-2, -1.5, -1, -0.5, 0])
    axes.legend(ncols=2)


def errors_by_target(axes: Axes, table: pd.DataFrame) -> None:
    _by_base(axes, table, "target", "shifted_error", markers=True, doubled=False)
    size_axis(axes, table.target, "target size $L$")
    axes.set_ylabel("mean relative error after shifting")
    headroom(axes, 0.3)
    axes.legend(ncols=2, loc="upper left")


PANELS = {"a": doubling, "b": doubling_errors, "c": segment_errors, "d": errors_by_target}
