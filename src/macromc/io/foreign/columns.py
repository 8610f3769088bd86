"""Which columns may hold the energy and the DOS, and what their names say."""

import re

import numpy as np

from macromc.errors import MacroMCError
from macromc.io.foreign.values import as_floats
from macromc.io.grid import Grid

_ENERGY = re.compile(r"e|e[\W_].*|.*energ.*", re.IGNORECASE)
_DOS = re.compile(r"dos|dens|omega|Ω|entropy|degener|^(ln|log|lg)|^[gs]($|[\W_])", re.IGNORECASE)
_ERROR = re.compile(r"err|std|sigma|jackknife", re.IGNORECASE)
_NAMED_MEANINGS = {"log10": r"log_?10|\blg\b", "ln": r"(?<![a-z])(ln|log)|entropy"}


def energy_columns(grid: Grid, wanted: int | str | None, dos_column: int | str | None) -> list[int]:
    """The likeliest comes first."""
    if wanted is not None:
        return [_find(grid, wanted, "--energy-column")]
    taken = None if dos_column is None else _find(grid, dos_column, "--dos-column")
    free = [column for column in grid.columns if column != taken]
    named = [
        column for column in free if _ENERGY.fullmatch(name := grid.names.get(column, "")) and not _DOS.search(name)
    ]
    return named or sorted(free, key=lambda column: _unlike_energy(as_floats(grid.columns[column])))


def dos_columns(grid: Grid, wanted: int | str | None, energy_column: int) -> list[int]:
    """Those named like a DOS, else all, starting to the right of the energy."""
    if wanted is not None:
        column = _find(grid, wanted, "--dos-column")
        if column == energy_column:
            raise MacroMCError("--energy-column and --dos-column name the same column")
        return [column]
    free = sorted(grid.columns.keys() - {energy_column}, key=lambda column: (column < energy_column, column))
    names = {column: grid.names.get(column, "") for column in free}
    return [column for column in free if _DOS.search(names[column]) and not _ERROR.search(names[column])] or free


def named_meaning(grid: Grid, column: int) -> str | None:
    name = grid.names.get(column, grid.heading).lower()
    return next((meaning for meaning, pattern in _NAMED_MEANINGS.items() if re.search(pattern, name)), None)


def _unlike_energy(values: np.ndarray) -> tuple[bool, bool]:
    steps = np.diff(values[~np.isnan(values)])
    is_row_number = values[0] >= 0 and bool((steps == 1).all())
    return not ((steps >= 0).all() or (steps <= 0).all()), is_row_number and len(steps) > 0


def _find(grid: Grid, wanted: int | str, flag: str) -> int:
    text = str(wanted).strip().casefold()
    for column in grid.columns:
        if text in (str(column + 1), grid.names.get(column, str(column + 1)).casefold()):
            return column
    choices = ", ".join(map(grid.label, grid.columns))
    raise MacroMCError(f"{flag} {wanted} is none of its columns of numbers: {choices}")
