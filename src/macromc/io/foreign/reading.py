"""One way to read a table as a DOS, tried against the model."""

from dataclasses import dataclass

import numpy as np

from macromc.density import Dos
from macromc.errors import MacroMCError
from macromc.io.foreign.coverage import mirrored
from macromc.io.foreign.energies import check_energies, on_model_bins, snapped
from macromc.io.foreign.values import MEANINGS, as_floats, ln_values
from macromc.io.grid import Grid
from macromc.models.base import Model


@dataclass(frozen=True)
class Reading:
    energy_column: int
    per_site: bool
    dos_column: int
    meaning: str
    negate: bool
    empty: str | None

    @property
    def columns(self) -> tuple[int, int]:
        return self.energy_column, self.dos_column

    def apply(self, grid: Grid, model: Model) -> tuple[Dos, list[str]]:
        """The DOS, on the file's own scale, and notes on what was done. Its shape is not checked."""
        written, lines = as_floats(grid.columns[self.energy_column]), np.array(grid.line_numbers)
        if np.isnan(written).any():
            raise MacroMCError(f"line {lines[np.isnan(written)][0]} has no energy")
        total = written * (-1 if self.negate else 1) * (model.n_sites if self.per_site else 1)
        order = np.argsort(total, kind="stable")
        energy = snapped(total[order], model, self.per_site)
        cells = [grid.columns[self.dos_column][row] for row in order]
        ln_dos, marks = ln_values(cells, self.meaning, self.empty, energy, model)
        filled = ~np.isnan(ln_dos)
        energy, ln_dos, rows = energy[filled], ln_dos[filled], order[filled]
        check_energies(energy, written[rows], lines[rows], model)
        if len(energy) < 2:
            raise MacroMCError("fewer than two levels have a value")
        notes = [
            f"{grid.label(self.energy_column)} is {'−' * self.negate}{'E/N' if self.per_site else 'E'}",
            f"{grid.label(self.dos_column)} is {MEANINGS[self.meaning]}",
        ]
        if marks:
            notes.append(f"{np.count_nonzero(~filled)} empty levels marked by {' or '.join(marks)}")
        if model.levels.binned and not model.can_have(energy).all():
            energy, ln_dos = on_model_bins(energy, ln_dos, model)
            notes.append(f"energies taken as bin centres and interpolated to bins of {model.levels.step:g}")
        dos = mirrored(Dos(model, energy, ln_dos))
        if len(dos.energy) > len(energy):
            notes.append(f"{len(dos.energy) - len(energy)} levels mirrored about E = 0")
        return dos, notes
