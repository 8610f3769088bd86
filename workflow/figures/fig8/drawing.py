"""Three microstates in two macrostates, and what PMC and MacroMC make of a wrong Ω."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from macromc.style import BLACK, GREY, SKY, VERMILION

PANEL_INCHES = (5.2, 2.5)
_CENTRES = {1: (0.75, 1.35), 2: (2.25, 1.85), 3: (2.25, 0.85)}
_BOXES = ((0.2, 0.35, 1.1, 2.0), (1.7, 0.35, 1.1, 2.0))


def toy(axes: Axes, table: pd.DataFrame) -> None:
    axes.set(xlim=(0, 6), ylim=(-0.1, 2.8), aspect="equal")
    axes.set_axis_off()
    for state, centre in _CENTRES.items():
        axes.add_patch(Circle(centre, 0.33, facecolor=SKY, edgecolor=BLACK, linewidth=0.7))
        axes.text(*centre, f"$s_{state}$\n$P^P_{state}$", ha="center", va="center")
    for other in (2, 3):
        style = {"arrowstyle": "<|-|>", "color": BLACK, "linewidth": 0.7, "shrinkA": 21, "shrinkB": 21}
        axes.annotate("", _CENTRES[1], _CENTRES[other], arrowprops=style)
    for row, (left, bottom, width, height) in zip(table.itertuples(), _BOXES, strict=True):
        number, middle = int(row.macrostate), left + width / 2
        axes.add_patch(Rectangle((left, bottom), width, height, fill=False, edgecolor=VERMILION, linestyle="--"))
        axes.text(middle, bottom + height + 0.1, f"$E_{number}$, $P^P_{{E_{number}}}$", ha="center")
        axes.text(middle, bottom - 0.25, rf"$\Omega={row.dos:g}$, $\Omega'={row.estimated_dos:g}$", ha="center")
    bars = axes.inset_axes((0.61, 0.13, 0.38, 0.8))
    for shift, sampled, expected, colour, label in (
        (-0.18, "pmc_sampled", "pmc_expected", GREY, "PMC"),
        (0.18, "macromc_sampled", "boltzmann", VERMILION, "MacroMC"),
    ):
        bars.bar(table.macrostate + shift, table[sampled], 0.34, color=colour, label=label)
        marker, law = ("o", r"$\propto\Omega/\Omega'$") if label == "PMC" else ("D", r"$\propto\Omega\,e^{-E/T}$")
        bars.plot(table.macrostate + shift, table[expected], marker, color=BLACK, markerfacecolor="white", label=law)
    bars.set(ylabel="probability", ylim=(0, 1.25), yticks=[0, 0.5, 1])
    bars.set_xticks([1, 2], ["$E_1$", "$E_2$"])
    bars.legend(ncols=2, loc="upper center", columnspacing=0.6, handlelength=1, handletextpad=0.3)


PANELS = {"a": toy}
