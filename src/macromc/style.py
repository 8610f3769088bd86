"""One look for every figure: draw inside `with matplotlib.rc_context(STYLE):`.

The colours are Okabe and Ito's, which colour-blind readers can tell apart.
"""

from typing import Any

from cycler import cycler

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
BLACK, GREY = "#000000", "#777777"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.linewidth": 0.7,
    "axes.titlesize": 8,
    "axes.formatter.useoffset": False,
    "errorbar.capsize": 2,
    "figure.constrained_layout.use": True,
    "font.size": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "xtick.direction": "in",
    "xtick.top": True,
    "ytick.direction": "in",
    "ytick.right": True,
}

LABELS = {
    "energy": "energy $E/N$",
    "specific_heat": "specific heat $C/N$",
    "magnetisation": "magnetisation $m$",
    "order_parameter": r"order parameter $\langle|m|\rangle$",
    "density": r"density $\langle s^2\rangle$",
    "correlation_length": r"correlation length $\xi$",
    "length_over_size": r"correlation length $\xi/L$",
    "uniform_susceptibility": r"uniform susceptibility $\partial m/\partial h$",
    "susceptibility": r"susceptibility $\chi$",
    "overlap_squared": r"overlap $\langle q^2\rangle$",
    "binder": "Binder cumulant $U_4$",
    "helicity": r"helicity modulus $\Upsilon$",
    "chirality": r"staggered chirality $\langle|\kappa|\rangle$",
    "free_energy": "free energy $F/N$",
    "entropy": "entropy $S/N$",
}


def as_text(name: str) -> str:
    """A user's name for something, safe from Matplotlib's mathematics."""
    return name.replace("$", r"\$")


def label_of(column: str) -> str:
    """An axis label for a column of thermo.csv."""
    return LABELS.get(column) or as_text(column.replace("_", " "))
