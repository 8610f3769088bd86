"""Thermodynamics by temperature, as returned to users."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from macromc.turns import one_at_a_time

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Thermo:
    """`columns` are those of `thermo.csv`, and `header` its comment lines.

    `replicas[name][k, temperature]` are jackknife estimates of a column. Apply any function of the
    columns to each of them, across temperatures too, and `jackknife_error` of the results is its error.
    """

    columns: dict[str, np.ndarray]
    header: dict[str, str]
    replicas: dict[str, np.ndarray] = field(default_factory=dict)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    @property
    def table(self) -> "pd.DataFrame":
        with one_at_a_time:
            import pandas as pd  # here, so that commands start without it

            return pd.DataFrame(self.columns)

    @property
    def flags(self) -> tuple[str, ...]:
        """Every reason for distrust, at any temperature. Empty if there is none."""
        return tuple(
            sorted({flag for row in self.columns.get("flags", ()) if isinstance(row, str) for flag in row.split()})
        )

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False)
