"""The options of a model, declared once: `make_model`, flags, keys of a study and headers follow from here.

This module imports nothing heavy, so that `--help` is quick.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from macromc.models.terms import TERMS


class Option(NamedTuple):
    """`kind` is its type in Python, and `since` the first version of the file formats whose headers record it."""

    kind: str
    symbol: str
    meaning: str
    since: int


_NUMBERS = "float | Sequence[float] | str"
OPTIONS = {
    "size": Option(
        "int | tuple[int, ...] | str",
        "L",
        "cells along each axis: 32, or 8x100. One number gives a layer or a chain a single cell across its vacuum",
        1,
    ),
    "lattice": Option(
        "str | PathLike",
        "NAME",
        "chain, square (default), triangular, honeycomb, kagome, cubic, bcc, fcc, pyrochlore or CELL.toml",
        1,
    ),
    "hamiltonian": Option(
        "Hamiltonian | str | PathLike",
        "FILE",
        "a material, in place of a lattice and couplings: FILE.toml, TB2J's exchange.out, VAMPIRE's FILE.UCF, or "
        "UppASD's inpsd.dat",
        3,
    ),
    "boundaries": Option(
        "str | Sequence[str]", "KIND", "periodic (default) or open, or one for each axis: open,periodic", 2
    ),
    "q": Option("int", "Q", "the number of states, for potts and clock", 1),
    "couplings": Option(_NUMBERS, "J1[,J2…]", "by shell of neighbours; positive is ferromagnetic (default: 1)", 2),
    "field": Option(
        _NUMBERS, "H", "−h Σ s along x, or on the first Potts colour; or X,Y,Z. In tesla if a material has a unit", 2
    ),
    **{
        name: Option("float", term.symbol, f"{term.meaning}, for {' and '.join(term.models)}", term.since)
        for name, term in TERMS.items()
    },
    "disorder": Option("str", "KIND", "bimodal or gaussian: each J times ±1, or times a normal number", 2),
    "occupancy": Option(
        "float",
        "P",
        "the share of the sites that hold a spin, drawn by --disorder-seed; transition without it averages many draws",
        3,
    ),
    "disorder_seed": Option("int", "N", "chooses the sample of the disorder, which for ea is bimodal by default", 1),
    "bonds": Option("Bonds", "FILE", "rows of `i j J` and `i i h` on any graph, in place of a lattice and a size", 1),
    "wave_vector": Option(
        _NUMBERS, "K", "of the order parameter, in 2π per cell: 1/2,0 (default: as the couplings favour)", 2
    ),
    "order_axes": Option("str", "AXES", "the components in the order parameter: z, or xy (default: the easy ones)", 3),
    "bin_width": Option("float", "W", "of the energy (default: exact levels, if possible)", 1),
}
# All entries of a header that describe its model, with the version since which they do.
MODEL_KEYS = {
    "model": 1,
    **{name: option.since for name, option in OPTIONS.items()},
    **{"sites": 1, "cell": 2, "parameters": 2, "checksum": 2, "energy_step": 2, "definition": 1},
}
NEWEST_FORMAT = max(MODEL_KEYS.values())
# Those that hold at every size, and in every sample of the disorder.
HAMILTONIAN_KEYS = (
    *("model", "lattice", "cell", "hamiltonian", "q", "boundaries", "couplings", "field"),
    *(*TERMS, "disorder", "occupancy"),
)
SHELLS_OF_FORMAT_2 = 3


def format_version(header: Mapping[str, object], least: int) -> int:
    """The oldest, from `least` on, that holds the model in `header`. So earlier releases read all they can."""
    needed = [term.since for name, term in TERMS.items() if name in header and header.get("model") in term.models]
    if "lattice" in header:
        needed += [option.since for name, option in OPTIONS.items() if name in header and name not in TERMS]
        lists = (("couplings", SHELLS_OF_FORMAT_2), ("field", 1))
        needed += [3 for name, most in lists if len(listed(str(header.get(name)))) > most]
    return max([least, *(version for version in needed if version > 2)])


def listed(value: Any) -> list[Any]:
    """The parts of a text, of a sequence, or the one value."""
    if isinstance(value, str):
        return re.split(r"\s*,\s*", value.strip()) if "," in value else value.split() or [value]
    return list(value) if isinstance(value, Sequence) or getattr(value, "ndim", 0) > 0 else [value]


def as_text(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
