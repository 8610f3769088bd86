"""A user's unit cell, from a TOML file."""

import logging
import tomllib
from pathlib import Path

import numpy as np

from macromc.basics.atomic import PathLike
from macromc.basics.errors import MacroMCError, warn
from macromc.basics.limits import finite_number
from macromc.models.cells import SAME_DISTANCE, Cell, Rows

_KEYS = ("vectors", "sites")
_LARGEST_FILE = 10**6
_NEARLY_SAME = 1.03  # a ratio of distances that may come from too few digits


def read_cell(path: PathLike) -> Cell:
    try:
        entries = _entries(Path(path))
        if unknown := sorted(set(entries) - set(_KEYS)):
            raise MacroMCError(f"it has the key {unknown[0]!r}, and a cell has only `vectors` and `sites`")
        cell = Cell("cell", *(_rows(key, entries.get(key)) for key in _KEYS))
        cell.shells  # noqa: B018, so that a refusal names the file
    except MacroMCError as error:
        raise MacroMCError(f"cannot read the cell {path}: {error}") from error
    return cell


def report_shells(cell: Cell, count: int) -> None:
    """Says which neighbours were found, since a slip in the file would otherwise go unseen."""
    distances = [float(np.linalg.norm(cell.span(shell[0]))) for shell in cell.shells]
    for number, (shell, near, far) in enumerate(zip(cell.shells[:count], distances, distances[1:], strict=False), 1):
        degrees = np.bincount([site for link in shell for site in link[:2]], minlength=len(cell.sites))
        found = " or ".join(map(str, np.unique(degrees)))
        logging.getLogger("macromc").info("shell %d of the cell: %s neighbours at distance %.4g", number, found, near)
        if far < _NEARLY_SAME * near:
            warn(
                f"the cell has neighbours at {near:.4g} and at {far:.4g}, which count as shells {number} and "
                f'{number + 1}. If they are one shell, give the cell to better than {SAME_DISTANCE:.1%}, or as "1/3"'
            )


def _entries(path: Path) -> dict[str, object]:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE)
        if len(raw) == _LARGEST_FILE:
            raise MacroMCError("it is far too large for one cell")
        return tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"))
    except OSError as error:
        raise MacroMCError(error.strerror or str(error)) from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise MacroMCError(f"it is not TOML: {error}") from error


def _rows(key: str, value: object) -> Rows:
    if not (isinstance(value, list) and all(isinstance(row, list) for row in value)):
        example = "[[1, 0], [0, 1]]" if key == "vectors" else "[[0, 0], [0.5, 0]]"
        raise MacroMCError(f"it needs `{key}` as a list of lists, such as {key} = {example}")
    return tuple(tuple(finite_number(f"each entry of {key}", entry) for entry in row) for row in value)
