"""Macrostate Monte Carlo and density-of-states mapping for lattice models.

The names below are the public interface; the modules that hold them are not.
"""

import importlib
from typing import TYPE_CHECKING

from macromc.turns import one_at_a_time
from macromc.version import __version__

if TYPE_CHECKING:
    from macromc.analysis.dos_thermo import thermo_from_dos as thermo_from_dos
    from macromc.analysis.sweep import sweep as sweep
    from macromc.density import Dos as Dos
    from macromc.density import jackknife_error as jackknife_error
    from macromc.dos.correction import correct_dos as correct_dos
    from macromc.dos.exact import exact_dos as exact_dos
    from macromc.dos.mapping import map_dos as map_dos
    from macromc.dos.peak_fit import PeakFit as PeakFit
    from macromc.dos.peak_fit import fit_peak as fit_peak
    from macromc.dos.sampled import estimate_dos as estimate_dos
    from macromc.dos.single_pass import correct_once as correct_once
    from macromc.errors import MacroMCError as MacroMCError
    from macromc.errors import MacroMCWarning as MacroMCWarning
    from macromc.io.bond_file import read_bonds as read_bonds
    from macromc.io.dos_file import read_dos as read_dos
    from macromc.io.dos_file import write_dos as write_dos
    from macromc.io.foreign.importer import import_dos as import_dos
    from macromc.io.pool_file import read_pool as read_pool
    from macromc.io.pool_file import write_pool as write_pool
    from macromc.io.thermo_file import read_thermo as read_thermo
    from macromc.io.thermo_file import write_thermo as write_thermo
    from macromc.models.base import Model as Model
    from macromc.models.build import make_model as make_model
    from macromc.models.custom import CustomModel as CustomModel
    from macromc.models.lattice import Bonds as Bonds
    from macromc.pool import Pool as Pool
    from macromc.sampling.pmc import extend_pool as extend_pool
    from macromc.sampling.pmc import sample_pool as sample_pool
    from macromc.study import Study as Study
    from macromc.study import run as run
    from macromc.thermo_table import Thermo as Thermo

# Imported on first use, so that `macromc --help` does not wait for Numba.
_HOMES = {
    "analysis.dos_thermo": ["thermo_from_dos"],
    "analysis.sweep": ["sweep"],
    "density": ["Dos", "jackknife_error"],
    "dos.correction": ["correct_dos"],
    "dos.exact": ["exact_dos"],
    "dos.mapping": ["map_dos"],
    "dos.peak_fit": ["PeakFit", "fit_peak"],
    "dos.sampled": ["estimate_dos"],
    "dos.single_pass": ["correct_once"],
    "errors": ["MacroMCError", "MacroMCWarning"],
    "io.bond_file": ["read_bonds"],
    "io.dos_file": ["read_dos", "write_dos"],
    "io.foreign.importer": ["import_dos"],
    "io.pool_file": ["read_pool", "write_pool"],
    "io.thermo_file": ["read_thermo", "write_thermo"],
    "models.base": ["Model"],
    "models.build": ["make_model"],
    "models.custom": ["CustomModel"],
    "models.lattice": ["Bonds"],
    "pool": ["Pool"],
    "sampling.pmc": ["extend_pool", "sample_pool"],
    "study": ["Study", "run"],
    "thermo_table": ["Thermo"],
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = ["__version__", *sorted(_HOME_OF)]


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'macromc' has no attribute {name!r}")
    with one_at_a_time:
        globals()[name] = getattr(importlib.import_module(f"macromc.{_HOME_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
