"""A density of states from another program's file."""

import logging
import re
from dataclasses import replace
from pathlib import Path

from macromc.atomic import PathLike
from macromc.density import Dos
from macromc.errors import MacroMCError, warn
from macromc.io.dialect import means_no_value, number_text
from macromc.io.dos_file import dos_from_parts
from macromc.io.foreign.choice import choose
from macromc.io.foreign.columns import dos_columns, energy_columns
from macromc.io.foreign.coverage import on_absolute_scale
from macromc.io.foreign.reading import Reading
from macromc.io.foreign.values import MEANINGS
from macromc.io.grid import parse_grid
from macromc.io.table import parse_table
from macromc.io.text import read_lines, reading
from macromc.limits import one_of
from macromc.models.base import Model
from macromc.models.custom import CustomModel

VALUES = tuple(MEANINGS)
ENERGIES = ("total", "per-site")
DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_OWN_FORMAT = re.compile(r'[\s"]*#\s*format:\s*macromc-')


def import_dos(
    path: PathLike,
    model: Model,
    *,
    energy_column: int | str | None = None,
    dos_column: int | str | None = None,
    values: str | None = None,
    energies: str | None = None,
    empty: float | str | None = None,
    decimal: str | None = None,
    negate_energies: bool = False,
    force: bool = False,
) -> Dos:
    """The DOS of `model` in a text table. What is left out is inferred, logged and kept in the provenance.

    `energy_column`, `dos_column`: a number counted from 1, or a name.
    `values`: ln, omega or log10. `energies`: total or per-site. `decimal`: point or comma.
    `empty`: the number that marks an empty level, or "none".
    `negate_energies`: the file's energies have the other sign.
    `force`: warn, and do not refuse, if the shape of ln Ω does not fit the model.
    """
    meanings = VALUES if values is None else (one_of("--values", values, VALUES),)
    scales = ENERGIES if energies is None else (one_of("--energies", energies, ENERGIES),)
    decimal = None if decimal is None else DECIMALS[one_of("--decimal", decimal, tuple(DECIMALS))]
    mark = None if empty is None else _empty_mark(str(empty))
    with reading(path):
        lines = read_lines(path)
        if any(map(_OWN_FORMAT.match, lines)):
            return _recorded(_own_dos(lines, model), path, ["a macromc DOS file, taken as it is"])
        grid = parse_grid(lines, decimal)
        if grid.doubtful:
            raise MacroMCError(
                f"the mark in {grid.doubtful} may be a decimal mark or group thousands; "
                "give --decimal point or --decimal comma"
            )
        readings = [
            Reading(energy, scale == "per-site", column, meaning, negate_energies, mark)
            for energy in energy_columns(grid, energy_column, dos_column)
            for scale in scales
            for column in dos_columns(grid, dos_column, energy)
            for meaning in meanings
        ]
        dos, notes, doubt = choose(readings, grid, model, force)
    dos, scale_note = on_absolute_scale(dos)
    notes = [*grid.notes, *notes, scale_note]
    if doubt:
        warn(f"{path}: {doubt}")
        notes.append(doubt)
    return _recorded(dos, path, notes)


def _empty_mark(empty: str) -> str:
    if (mark := number_text(empty, ".,")) is None and not means_no_value(empty):
        raise MacroMCError(f"--empty must be a number or none, not {empty!r}")
    return mark or "none"


def _own_dos(lines: list[str], model: Model) -> Dos:
    dos = dos_from_parts(*parse_table(lines, "dos"), model if isinstance(model, CustomModel) else None)
    if dos.model != model:
        other_bonds = " with other bonds" if repr(dos.model) == repr(model) else ""
        raise MacroMCError(f"it is a DOS of {dos.model}{other_bonds}, not of {model}")
    earlier = {"original_method": dos.provenance["method"]} if "method" in dos.provenance else {}
    return replace(dos, provenance=earlier | dos.provenance)


def _recorded(dos: Dos, path: PathLike, notes: list[str]) -> Dos:
    extent = "the whole spectrum" if dos.complete else "not known to be the whole spectrum"
    levels = f"{len(dos.energy)} levels from {dos.energy[0]:.10g} to {dos.energy[-1]:.10g}, {extent}"
    inferred = "; ".join([*notes, levels])
    logging.getLogger("macromc").info("%s: %s", path, inferred)
    record = {"method": "imported", "source": Path(path).name, "inferred": inferred}
    return replace(dos, provenance=dos.provenance | record)
