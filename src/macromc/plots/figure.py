"""What all plots share. Their figures need no pyplot, and so leave the user's backend alone."""

import io
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from macromc.models.base import Model
from macromc.models.lattice_model import LatticeModel
from macromc.runtime.lock import one_at_a_time
from macromc.style import BLACK, STYLE, VERMILION, as_text, label_of

_LETTERS = 12  # of a title, in an inch
_FEW_POINTS = 25
_UNITS = {"temperature": "K", "helicity": "K", "energy": "", "free_energy": "", "moment": r"$\mu_B$"}
_UNITS |= dict.fromkeys(("susceptibility", "uniform_susceptibility"), "1/K")


class StandaloneFigure(Figure):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        with one_at_a_time:
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows plain figures only once pyplot has drawn one."""
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi="figure")
        return picture.getvalue()


@contextmanager
def styled_figure(width: float, height: float) -> Iterator[Figure]:
    with one_at_a_time, matplotlib.rc_context(STYLE):
        yield StandaloneFigure(figsize=(width, height))


def headline(figure: Figure, title: str, flags: Sequence[str]) -> None:
    doubts = f"\ndoubtful: {', '.join(flags)}" if flags else ""
    lines = (textwrap.fill(line, int(_LETTERS * figure.get_figwidth())) for line in f"{title}{doubts}".splitlines())
    figure.suptitle(as_text("\n".join(lines)), color=VERMILION if doubts else BLACK)


def with_unit(text: str, model: Model, unit: str, form: str = "{} {}") -> str:
    """If the model has physical units. An empty `unit` stands for that of its energies."""
    magnet = model.magnet if isinstance(model, LatticeModel) else None
    return form.format(text, unit or magnet.unit) if magnet and magnet.unit else text


def axis_label(column: str, model: Model, text: str = "") -> str:
    text = text or ("temperature $T$" if column == "temperature" else label_of(column))
    return with_unit(text, model, _UNITS[column], "{} ({})") if column in _UNITS else text


def band(axes: Axes, x: np.ndarray, y: np.ndarray, error: np.ndarray, colour: str, label: str | None = None) -> None:
    """A curve with one standard error on either side."""
    axes.plot(x, y, color=colour, label=label, **line_or_points(len(x)))
    axes.fill_between(x, y - error, y + error, color=colour, alpha=0.3, linewidth=0)


def line_or_points(count: int) -> dict:
    return {"marker": "o", "markersize": 2.5, "linewidth": 0.6} if count <= _FEW_POINTS else {}
