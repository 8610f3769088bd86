"""A good DOS for given temperatures, by whichever route suits the model."""

import logging
import warnings
from typing import Any

import numpy as np

from macromc.density import Dos
from macromc.dos.correction import correct_dos
from macromc.dos.mapping import map_dos
from macromc.dos.sampled import estimate_dos
from macromc.errors import MacroMCError, MacroMCWarning
from macromc.models.base import Model
from macromc.models.custom import CustomModel
from macromc.models.lattice import format_size
from macromc.seeds import derive_seed
from macromc.temperatures import HOTTEST

_SMALL = 150  # sites: up to here the whole DOS is sampled directly
_NORMALISED_UP_TO = 1100  # sites: up to here the correction goes on to the peak of Ω, for F and S
_ROUGH_UPDATES = 2**22  # of each walker, for a table that will be corrected

_log = logging.getLogger("macromc")


def dos_for(model: Model, temperatures: np.ndarray, seed: int, **running: Any) -> Dos:
    """`running` holds `threads` and `checkpoint`."""
    if model.n_sites <= _SMALL and not model.continuous:
        return estimate_dos(model, tolerance=0.05, seed=seed, **running)
    bases = _base_models(model) if model.n_sites > _SMALL else []
    updates = _ROUGH_UPDATES // (8 if isinstance(model, CustomModel) else 1)  # the scalar walk is slower
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MacroMCWarning)  # only the last table has to converge
        known = [
            estimate_dos(base, sweeps=max(512, updates // base.n_sites), seed=derive_seed(seed, base), **running)
            for base in bases or [model]
        ]
        for size in _steps_towards(model, bases[-1]) if bases else []:
            mapped = map_dos(known, size, method="convolution")
            known.append(correct_dos(mapped, temperatures, tolerance=0.5, seed=derive_seed(seed, size), **running))
    start = known[0]
    if bases:
        _log.info("mapping from the sizes %s", ", ".join(format_size(dos.model.shape) for dos in known))
        start = map_dos(known, format_size(model.shape), method="convolution")
    if model.n_sites <= _NORMALISED_UP_TO:
        temperatures = np.append(temperatures, HOTTEST / 2)
    return correct_dos(start, temperatures, seed=seed, **running)


def _resized(model: Model, size: int) -> Model | None:
    try:
        return model.resized(size)
    except (MacroMCError, ValueError, AssertionError):  # the model does not exist at that size
        return None


def _base_models(model: Model) -> list[Model]:
    """A small one and one of about half its length; even sizes, if the model has them."""
    for sizes in ((4, 6, 8, 12), range(3, 13)):
        small = [base for size in sizes if (base := _resized(model, size)) and base.n_sites <= _SMALL]
        if small:
            half = min(small, key=lambda base: abs(2 * base.shape[0] - small[-1].shape[0]))
            return list(dict.fromkeys([half, small[-1]]))
    return []


def _steps_towards(model: Model, base: Model) -> list[int]:
    """Each correction on the way costs little beside the last, and puts its window in the right place."""
    sizes, size = [], 2 * base.shape[0]
    while (step := _resized(model, size)) and 4 * step.n_sites <= model.n_sites:
        sizes.append(size)
        size *= 2
    return sizes
