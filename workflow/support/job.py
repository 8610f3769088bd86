"""What a script of `stages` or `figures` is given, and the tables that it saves and loads."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from macromc import read_thermo
from macromc.files import read_table, write_table

_DIGITS = 9


@dataclass(frozen=True)
class Job:
    inputs: list[Path]
    outputs: list[Path]
    settings: dict[str, Any]

    def matching(self, pattern: str) -> list[Path]:
        """The inputs whose path ends in the glob `pattern`, in the rule's order."""
        return [path for path in self.inputs if path.match(pattern)]

    def one(self, pattern: str) -> Path:
        [path] = self.matching(pattern)
        return path

    def save(self, table: pd.DataFrame | list[dict[str, Any]], output: int = 0, **results: Any) -> None:
        """`results` are single numbers, such as those of a fit; `load` gives them back as `attrs`."""
        columns = {name: _rounded(column.to_numpy()) for name, column in pd.DataFrame(table).items()}
        header = {"settings": json.dumps(self.settings), "results": json.dumps(results | self._doubts(), default=float)}
        write_table(self.outputs[output], "table", header, columns)

    def _doubts(self) -> dict[str, list[str]]:
        """The flagged pools behind the inputs, so that a figure can name them."""
        doubts = []
        for path in self.matching("thermo/*/L*/*.csv") + self.matching("chains/*/L*/*.csv"):
            flags = load(path).attrs["flags"] if path.parts[-4] == "chains" else " ".join(read_thermo(path).flags)
            if flags:
                doubts.append(f"{' '.join(path.with_suffix('').parts[-3:])} ({flags})")
        return {"doubts": doubts} if doubts else {}


def load(path: Path) -> pd.DataFrame:
    header, columns = read_table(path, "table")
    table = pd.DataFrame(columns)
    table.attrs = json.loads(header["results"])
    return table


def _rounded(column: np.ndarray) -> np.ndarray:
    if column.dtype.kind == "f":
        return np.array([float(f"{value:.{_DIGITS}g}") for value in column.tolist()])
    return column.astype(str) if column.dtype.kind in "Ob" else column
