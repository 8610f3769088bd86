"""A user's unit cell, from a TOML file."""

import math
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from macromc.models.cells import Cell, Rows
from macromc.models.options import SHELLS_OF_FORMAT_2
from macromc.runtime.errors import MacroMCError, finite_number
from macromc.runtime.text.lines import read_lines, reading
from macromc.runtime.writing import PathLike

_KEYS = ("vectors", "sites")
_LARGEST_FILE = 10**6


def read_cell(path: PathLike, shells: int) -> Cell:
    """For a model that couples so many `shells`."""
    with reading(f"the cell {path}"):
        if Path(path).is_file() and Path(path).stat().st_size > _LARGEST_FILE:
            raise MacroMCError("it is far too large for one cell")
        entries = parse_toml(read_lines(path))
        if unknown := sorted(set(entries) - set(_KEYS)):
            advice = "; give a material by --hamiltonian" if {"bonds", "energy_unit"} & set(unknown) else ""
            raise MacroMCError(f"it has the key {unknown[0]!r}, and a cell has only `vectors` and `sites`{advice}")
        vectors, sites = (checked_rows(key, entries.get(key)) for key in _KEYS)
        cell = Cell("cell", *with_vacuum(vectors, sites, max(shells, SHELLS_OF_FORMAT_2)))
        cell.shells(shells)  # so that a refusal names the file
    return cell


def with_vacuum(vectors: Rows, sites: Rows, shells: int) -> tuple[Rows, Rows]:
    """A layer or a chain whose rows have more components than there are vectors gets further vectors, at right angles
    and too long for any shell to cross. The further components of its sites are lengths along those."""
    count, widths = len(vectors), [{len(row) for row in rows} for rows in (vectors, sites)]
    if len(widths[1]) > 1 and min(widths[1]) == count < max(widths[1]) <= 3:
        number, site = next((number, site) for number, site in enumerate(sites, 1) if len(site) != len(sites[0]))
        raise MacroMCError(
            f"site {number} has {len(site)} components and site 1 has {len(sites[0])}; give all sites a height, or none"
        )
    if any(len(each) != 1 for each in widths) or min(min(widths[0]), min(widths[1])) < count:
        return vectors, sites  # `Cell` names the row at fault
    dimension = max(widths[0] | widths[1])
    if not count < dimension <= 3:
        return vectors, sites
    spanning, places = (np.pad(rows, ((0, 0), (0, dimension - len(rows[0])))) for rows in (vectors, sites))
    if not 0 < np.abs(spanning).max(axis=1).min() <= np.abs(np.r_[spanning, places]).max() < 1e14:
        raise MacroMCError("a vector is zero, or an entry is far too large")
    heights = places[:, count:] - places[:, count:].min(axis=0)
    across = heights.max() + (shells + 2) * min(math.hypot(*row) for row in vectors)
    normals = np.linalg.svd(spanning)[2][count:].round(12) + 0.0  # rounded, so that every CPU builds the same cell
    whole = np.r_[spanning, across * normals], np.c_[places[:, :count], heights / across]
    return tuple(map(tuple, whole[0].tolist())), tuple(map(tuple, whole[1].tolist()))


def parse_toml(lines: list[str]) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(lines))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise MacroMCError(f"it is not TOML: {error}") from error


def checked_rows(key: str, value: object) -> Rows:
    if not (isinstance(value, list) and all(isinstance(row, list) for row in value)):
        example = "[[1, 0], [0, 1]]" if key == "vectors" else "[[0, 0], [0.5, 0]]"
        raise MacroMCError(f"it needs `{key}` as a list of lists, such as {key} = {example}")
    return tuple(tuple(finite_number(f"each entry of {key}", entry) for entry in row) for row in value)
