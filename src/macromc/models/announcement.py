"""What `make_model` says that it has understood, where a slip would otherwise go unseen."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from macromc.models.base import Model
from macromc.models.cells import CELLS, SAME_DISTANCE, Cell
from macromc.models.lattice import as_size, format_size
from macromc.models.lattice_model import LatticeModel
from macromc.models.options import as_text
from macromc.runtime.errors import log, warn

_NEARLY_SAME = 1.03  # a ratio of distances that may come from too few digits
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+,\d+([eE][-+]?\d+)?")


def announce(model: Model, stated: Mapping[str, Any]) -> None:
    """`stated` are the options that it was made from."""
    if not isinstance(model, LatticeModel):
        return
    cell, shells = model.hamiltonian.cell, model.hamiltonian.shells
    if cell and cell.name not in CELLS:
        if not model.magnet:
            _announce_shells(cell, len(shells))
        _announce_size(model, stated["size"])
    if len(shells) > 1:
        _announce_couplings(shells, str(stated.get("couplings")).strip())
    if model.hamiltonian.bonds and "order" in model.remarks:
        log.info("the order parameter: %s", model.remarks["order"])
    if len(model.lattice.loops):
        log.info("some bonds reach round the lattice to their own site, where they still count in the energy")
    if model.parts_remark:
        warn(f"the model falls into {model.parts_remark}")


def _announce_shells(cell: Cell, count: int) -> None:
    distances = [float(np.linalg.norm(cell.span(shell[0]))) for shell in cell.shells(count)]
    for number, (shell, near, far) in enumerate(zip(cell.shells(count), distances, distances[1:], strict=False), 1):
        degrees = np.bincount([site for link in shell for site in link[:2]], minlength=len(cell.sites))
        found = " or ".join(map(str, np.unique(degrees)))
        log.info("shell %d of the cell: %s neighbours at distance %.4g", number, found, near)
        if far < _NEARLY_SAME * near:
            warn(
                f"the cell has neighbours at {near:.4g} and at {far:.4g}, which count as shells {number} and "
                f'{number + 1}. If they are one shell, give the cell to better than {SAME_DISTANCE:.1%}, or as "1/3"'
            )


def _announce_size(model: LatticeModel, size: Any) -> None:
    across = " or ".join(str(axis) for axis, grows in enumerate(model.hamiltonian.growing_axes, 1) if not grows)
    if across and as_size(size) != model.shape:
        log.info("no coupling links the cells along axis %s, so the size is %s", across, format_size(model.shape))


def _announce_couplings(shells: tuple[float, ...], typed: str) -> None:
    understood = ", ".join(f"J{number} = {as_text(value)}" for number, value in enumerate(shells, 1))
    if not _DECIMAL_COMMA.fullmatch(typed):
        log.info("couplings by shell: %s", understood)
        return
    # Second neighbours are seldom the stronger ones.
    say = warn if abs(shells[1]) > abs(shells[0]) else log.info
    say(f"--couplings {typed} means {understood}; for one coupling, write {typed.replace(',', '.')}")
