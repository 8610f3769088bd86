"""Thermodynamics as a table."""

from macromc.io.atomic import PathLike
from macromc.io.table import read_table, write_table
from macromc.thermo_table import Thermo


def write_thermo(thermo: Thermo, path: PathLike) -> None:
    write_table(path, "thermo", {**thermo.header, "flags": " ".join(thermo.flags) or "none"}, thermo.columns)


def read_thermo(path: PathLike) -> Thermo:
    """The file holds no jackknife replicas."""
    header, columns = read_table(path, "thermo")
    return Thermo(columns, header)
