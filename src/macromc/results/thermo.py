"""Thermodynamics by temperature, as returned to users and as tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from macromc.models.options import HAMILTONIAN_KEYS, MODEL_KEYS
from macromc.results.table import read_table, write_table
from macromc.runtime.errors import MacroMCError
from macromc.runtime.lock import one_at_a_time
from macromc.runtime.text.lines import reading
from macromc.runtime.writing import PathLike

if TYPE_CHECKING:
    import pandas as pd

ORDER = ("wave_vector", "order_axes", "order", "order_parameter")

Columns = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Columnar:
    """Results in named columns, under a header."""

    columns: Columns
    header: dict[str, str]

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


@dataclass(frozen=True, eq=False)
class Thermo(Columnar):
    """Thermodynamics by temperature. `thermo["energy"]` is a column, and `table` has them all as a DataFrame.

    Check `flags` before you trust it.

    Parameters
    ----------
    columns : dict of ndarray
        As in thermo.csv: each quantity per spin beside its `_err`, then the diagnostics.
    header : dict of str
        The model and the method.
    replicas : dict of ndarray
        Jackknife estimates of each quantity, as `[replica, temperature]`. Apply any function of the columns to each of
        them, across temperatures too, and `jackknife_error` of the results is its error.
    """

    replicas: Columns = field(default_factory=dict)


def require_alike(results: Sequence[Thermo], keys: Sequence[str]) -> None:
    """In these entries of their headers. One that has its default is absent; older files lack `order_parameter`."""
    for key in keys:
        entries = [each.header.get(key) for each in results if key != "order_parameter" or key in each.header]
        if len(distinct := list(dict.fromkeys(entries))) > 1:
            one, other = (f"{entry or 'the default':.60}" for entry in distinct[:2])
            raise MacroMCError(f"the results differ in their {key.replace('_', ' ')}: {one} and {other}")


def require_comparable(results: Sequence[Thermo], name: str) -> None:
    """For an analysis of the quantity `name` across sizes."""
    if not isinstance(results, Sequence) or not results or not all(isinstance(each, Thermo) for each in results):
        raise MacroMCError("this takes one Thermo for each size, such as the `thermo` of a Study")
    if any(name not in thermo.columns for thermo in results):
        raise MacroMCError(f"this needs the {name}, which that model does not report")
    if any(name not in thermo.replicas for thermo in results):
        raise MacroMCError("this needs the results' replicas; give read_thermo the file of those too")
    require_alike(results, HAMILTONIAN_KEYS if name == "helicity" else HAMILTONIAN_KEYS + ORDER)
    if not any("resized" in thermo.header for thermo in results):
        require_alike(results, ["parameters"])
    if len({thermo.header.get("size") for thermo in results}) < len(results):
        raise MacroMCError("give each size once")
    wanted = results[0]["temperature"]
    if len(wanted) < 2 or any(not np.array_equal(thermo["temperature"], wanted) for thermo in results):
        raise MacroMCError("the results must all be for the same temperatures, two or more")


def write_thermo(thermo: Thermo, path: PathLike, replicas: PathLike | None = None) -> None:
    """Writes results as a CSV table, whole or not at all.

    Parameters
    ----------
    thermo : Thermo
    path : path
    replicas : path, optional
        Where to write its jackknife replicas too.
    """
    header = {**thermo.header, "flags": " ".join(thermo.flags) or "none"}
    if replicas is not None:
        if not thermo.replicas:
            raise MacroMCError("this result has no jackknife replicas")
        number, temperature = np.meshgrid(
            np.arange(len(next(iter(thermo.replicas.values())))), thermo["temperature"], indexing="ij"
        )
        columns = {"replica": number + 1, "temperature": temperature, **thermo.replicas}
        write_table(replicas, "replicas", header, {name: values.ravel() for name, values in columns.items()})
    write_table(path, "thermo", header, thermo.columns)


def read_thermo(path: PathLike, replicas: PathLike | None = None) -> Thermo:
    """Reads results that `write_thermo` or a command wrote.

    Parameters
    ----------
    path : path
    replicas : path, optional
        The file of their jackknife replicas, which derived quantities need.

    Returns
    -------
    Thermo
    """
    header, columns = read_table(path, "thermo")
    if replicas is None:
        return Thermo(columns, header)
    described, estimates = read_table(replicas, "replicas")
    with reading(replicas):
        if any(described.get(key) != header.get(key) for key in (*MODEL_KEYS, "pool_seed", "pool_samples")):
            raise MacroMCError(f"it belongs to another run than {path}")
        count = len(columns["temperature"])
        if not np.array_equal(estimates.pop("temperature", np.empty(0))[:count], columns["temperature"]):
            raise MacroMCError(f"its temperatures are not those of {path}")
    return Thermo(
        columns, header, {name: values.reshape(-1, count) for name, values in estimates.items() if name != "replica"}
    )
