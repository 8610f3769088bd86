"""The magnetic atoms of a CIF or a POSCAR, which ASE reads."""

import io
import warnings
from pathlib import Path

import numpy as np

from macromc.models.cells import Cell
from macromc.models.readers.materials.listing import folded, lacking
from macromc.runtime.errors import MacroMCError
from macromc.runtime.lock import one_at_a_time
from macromc.runtime.text.lines import read_lines, reading


def read_structure(path: Path, species: list[str]) -> tuple[Cell, list[tuple[str, float]]]:
    """Their cell, and the element and the occupancy of each."""
    with reading(path), one_at_a_time, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        text = "\n".join(read_lines(path))
        try:
            import ase.io
        except ImportError:
            raise MacroMCError("a structure is read by ASE; run `pip install ase`, or list the sites") from None
        kind = "cif" if path.suffix.lower() == ".cif" or "_cell_length_a" in text.lower() else "vasp"
        try:
            atoms = ase.io.read(io.StringIO(text), format=kind)
            places = atoms.get_scaled_positions(wrap=False)  # type: ignore[union-attr]
        except Exception as error:  # its parsers fail in many ways
            reason = f" ({error!s:.200})" if str(error) else ""
            raise MacroMCError(f"ASE finds no whole {'CIF' if kind == 'cif' else 'POSCAR'} in it{reason}") from None
        assert not isinstance(atoms, list)
        mixtures, kinds = atoms.info.get("occupancy", {}), atoms.arrays.get("spacegroup_kinds", [None] * len(atoms))
        shares = [mixtures.get(str(own), {symbol: 1.0}) for own, symbol in zip(kinds, atoms.symbols, strict=True)]
        elements = sorted({symbol for own in shares for symbol in own})
        if missing := set(species) - set(elements):
            raise MacroMCError(f"it has no {min(missing)}, but only {', '.join(elements)}")
        magnetic = [[(symbol, float(own[symbol])) for symbol in species if symbol in own] for own in shares]
        if max(map(len, magnetic)) > 1:
            raise lacking("alloys with several magnetic species on a site")
        cell, _ = folded(np.array(atoms.cell), places[[bool(own) for own in magnetic]])
    return cell, [own[0] for own in magnetic if own]
