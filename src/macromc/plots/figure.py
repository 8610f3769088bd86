"""A figure that needs no pyplot, and so leaves the user's backend alone."""

import io
from typing import Any

from matplotlib.figure import Figure

from macromc.basics.turns import one_at_a_time


class StandaloneFigure(Figure):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        with one_at_a_time:
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows plain figures only once pyplot has drawn one."""
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi="figure")
        return picture.getvalue()
