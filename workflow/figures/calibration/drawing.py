"""Whether the error bars are true: misses in units of the error, over independent repetitions."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from macromc.style import BLACK, label_of
from support.looks import MODEL_NAMES, headroom

_EDGES = np.linspace(-4.5, 4.5, 19)


def misses(axes: Axes, table: pd.DataFrame) -> None:
    for ((model, sites), rows), line in zip(
        table.groupby(["model", "sites"], sort=False), 9 * ["-", "--", "-."], strict=False
    ):
        label = f"{MODEL_NAMES[model]}, $L={sites**0.5:.0f}$: rms {np.sqrt(np.mean(rows.z**2)):.2f}"
        axes.hist(
            rows.z.clip(_EDGES[0], _EDGES[-1]), _EDGES, density=True, histtype="step", linestyle=line, label=label
        )
    z = np.linspace(_EDGES[0], _EDGES[-1], 200)
    axes.plot(z, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), color=BLACK, linewidth=0.8, label="unit normal")
    axes.set(xlabel="(result − exact) / error", ylabel="probability density")
    axes.set_title(f"{label_of(table.quantity.iloc[0])}, {len(rows)} seeds each")
    headroom(axes, 0.45)
    axes.legend(loc="upper left")


PANELS = {"a": misses, "b": misses}
