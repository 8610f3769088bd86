"""The one description of a built-in Hamiltonian, whether it came from flags, from a file or from a header."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from macromc.models.bonds import Bonds
from macromc.models.cells import CELLS, Cell, Link, linked_axes
from macromc.models.magnet import Magnet, Site
from macromc.models.options import as_text, listed
from macromc.models.readers.cell_file import read_cell
from macromc.models.spins import SPATIAL, FewStates, UnitVectors
from macromc.models.terms import TERMS
from macromc.runtime.errors import MacroMCError, finite_number, one_of
from macromc.runtime.seeds import check_seed

_STRONGEST = 1e50  # so that the fourth power of an energy is a number


@dataclass(frozen=True, eq=False, repr=False)
class Hamiltonian:
    """A material from `read_hamiltonian`, without a size. It may stand wherever the name of a model does.

    Two are equal if all their terms are, `files` has the paths that it was read from, and `diluted` tells whether it
    has vacancies.

    Parameters
    ----------
    name, spin, q, glass, cell, shells, magnet, bonds, field, terms, disorder, occupancy, disorder_seed
        Private.
    """

    # Every built-in model has one: H = −Σ J s·s′ − Σ h s + its further `terms`, the names of `TERMS` with their
    # strengths. J comes from `shells` of neighbours in a `cell`, from a `magnet` or from `bonds`.
    name: str
    spin: FewStates | UnitVectors
    q: int | None = None  # where the user chooses it
    glass: bool = False  # it has the overlap in place of an order parameter
    cell: Cell | None = None
    shells: tuple[float, ...] = (1.0,)
    magnet: Magnet | None = None
    bonds: Bonds | None = None
    field: tuple[float, ...] = ()  # one number along x, or three
    terms: tuple[tuple[str, float], ...] = ()
    disorder: str | None = None
    occupancy: float = 1.0
    disorder_seed: int | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hamiltonian) and self.describe() == other.describe()

    def __hash__(self) -> int:
        return hash(tuple(self.describe().items()))

    def __repr__(self) -> str:
        return f"<Hamiltonian of {self.name} spins, with {len(self.links)} bonds in a cell>"

    @property
    def files(self) -> tuple[Path, ...]:
        return self.magnet.files if self.magnet else ()

    def with_options(self, options: Mapping[str, Any]) -> "Hamiltonian":
        """Those of `make_model`, checked. Its `hamiltonian` is a `Magnet` by now."""
        strengths = {name: _strength(f"the {name.replace('_', ' ')}", options.get(name, 0)) for name in TERMS}
        terms = tuple((name, strength) for name, strength in strengths.items() if strength)
        stated = replace(self, terms=terms).in_field(options.get("field", 0))
        if "hamiltonian" in options:
            magnet = self._checked_magnet(options)
            return replace(stated, cell=magnet.cell, magnet=magnet)._with_disorder(options)
        if "bonds" in options:
            if (bonds := _checked_bonds(options)).fields.any() and len(stated.field) > 1:
                raise MacroMCError(
                    "the local fields of a bond file lie along x, so --field takes one number beside them"
                )
            return replace(stated, bonds=bonds)
        shells = [_strength("each coupling", part) for part in listed(options.get("couplings", 1))]
        if not shells:
            raise MacroMCError("--couplings needs at least one shell")
        while len(shells) > 1 and not shells[-1]:
            shells.pop()
        cell = cell_named(options.get("lattice", "square"), len(shells))
        return replace(stated, cell=cell, shells=tuple(shells))._with_disorder(options)

    def in_field(self, stated: object) -> "Hamiltonian":
        field = [_strength("the field", part) for part in listed(stated)]
        if len(field) not in (1, 3):
            raise MacroMCError(f"the field is one number along x, or three as X,Y,Z, and not {stated!r}")
        room = self.spin.components if isinstance(self.spin, UnitVectors) else 1
        if any(field[room:]):
            raise MacroMCError(
                f"the model {self.name} takes a field only {'along x' if room == 1 else 'in the xy plane'}"
            )
        along_x = room == 1 or (field[0] >= 0 and not any(field[1:]))
        return replace(self, field=() if not any(field) else (field[0],) if along_x else tuple(field))

    def _checked_magnet(self, options: Mapping[str, Any]) -> Magnet:
        magnet: Magnet = options["hamiltonian"]
        _refuse_beside(
            options, "--hamiltonian, whose file has the lattice and its terms", "lattice", "couplings", "bonds", *TERMS
        )
        if self.spin is not SPATIAL and (magnet.anisotropies.any() or not magnet.isotropic_bonds):
            raise MacroMCError(
                f"this Hamiltonian is anisotropic, so it needs the model heisenberg, and not {self.name}"
            )
        return magnet

    def _with_disorder(self, options: Mapping[str, Any]) -> "Hamiltonian":
        disorder, seed = options.get("disorder", "bimodal" if self.glass else None), options.get("disorder_seed")
        if not 0 < (occupancy := finite_number("the occupancy", options.get("occupancy", 1))) <= 1:
            raise MacroMCError(f"the occupancy must be above 0 and at most 1, not {occupancy:g}")
        if disorder is not None:
            disorder = one_of("disorder", disorder, ("bimodal", "gaussian"))
        stated = replace(self, disorder=disorder, occupancy=occupancy)
        if seed is None and (disorder or stated.diluted):
            cause = "--disorder needs" if disorder else "vacancies need"
            raise MacroMCError(f"{cause} --disorder-seed N, which chooses the sample")
        if seed is not None and not (disorder or stated.diluted):
            raise MacroMCError(
                f"--disorder-seed does not apply to the model {self.name} without --disorder bimodal or gaussian, "
                "or an --occupancy below 1"
            )
        return replace(stated, disorder_seed=None if seed is None else check_seed(seed))

    def describe(self) -> dict[str, str]:
        """For the header of a file. Entries that have their default are left out."""
        return dict(self._described)

    @cached_property
    def _described(self) -> dict[str, str]:
        entries = {
            "lattice": self.cell.name if self.cell else "graph",
            "cell": self.cell.as_text() if self.cell and self.cell.name not in CELLS else "",
            "sites": str(self.bonds.n_sites) if self.bonds else "",
            "couplings": "" if self.shells == (1,) else " ".join(map(as_text, self.shells)),
            "field": " ".join(map(as_text, self.field)),
            **{name: as_text(strength) for name, strength in self.terms},
            "disorder": "" if self.glass and self.disorder == "bimodal" else self.disorder,
            "occupancy": "" if self.occupancy == 1 else as_text(self.occupancy),
            "disorder_seed": "" if self.disorder_seed is None else str(self.disorder_seed),
            "q": str(self.q or ""),
            "bonds": self.bonds.as_text() if self.bonds else "",
            "hamiltonian": self.magnet.as_text() if self.magnet else "",
        }
        return {"model": self.name} | {key: value for key, value in entries.items() if value}

    @cached_property
    def _exchange_by_link(self) -> dict[Link, float]:
        if magnet := self.magnet:
            return dict(zip(magnet.links, np.einsum("kaa->k", magnet.in_kelvin) / 3, strict=True))
        shells = zip(self.cell.shells(len(self.shells)), self.shells, strict=False) if self.cell else ()
        return {link: coupling for shell, coupling in shells if coupling for link in shell}

    @property
    def links(self) -> tuple[Link, ...]:
        """The bonds of one cell."""
        return tuple(self._exchange_by_link)

    @property
    def exchange(self) -> np.ndarray:
        """J of each link, or its isotropic part."""
        return np.array(list(self._exchange_by_link.values()))

    @property
    def sites(self) -> tuple[Site, ...]:
        """Of one cell."""
        assert self.cell
        return self.magnet.sites if self.magnet else (Site(),) * len(self.cell.sites)

    @property
    def diluted(self) -> bool:
        return self.occupancy < 1 or bool(self.magnet and min(site.occupancy for site in self.sites) < 1)

    @property
    def field_direction(self) -> np.ndarray | None:
        """Unless it is one number for a model without a file, whose results keep the sign that they have along x."""
        if not self.field or (len(self.field) == 1 and not (self.magnet and isinstance(self.spin, UnitVectors))):
            return None
        return np.pad(self.field, (0, 3 - len(self.field))) / math.hypot(*self.field)

    @cached_property
    def growing_axes(self) -> tuple[bool, ...]:
        """Those that a plain size counts along: not those across a layer or a chain, which would only make copies."""
        assert self.cell
        linked = linked_axes(self.links, self.cell.dimension)
        return linked if any(linked) else (True,) * len(linked)

    def site_terms(self, spins: np.ndarray) -> np.ndarray:
        """The further terms of a site, for spins whose last axis is the component."""
        own, total = np.moveaxis(spins, -1, 0), np.zeros(spins.shape[:-1])
        return sum((strength * energy(own) for name, strength in self.terms if (energy := TERMS[name].on_site)), total)

    def bond_terms(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """Likewise those of a bond, over its J. The two broadcast."""
        ends = np.moveaxis(one, -1, 0), np.moveaxis(other, -1, 0)
        total = np.zeros(np.broadcast_shapes(one.shape, other.shape)[:-1])
        return sum(
            (strength * energy(*ends) for name, strength in self.terms if (energy := TERMS[name].on_bond)), total
        )


def cell_named(lattice: Any, shells: int = 1) -> Cell:
    if isinstance(lattice, Cell):
        return lattice
    if str(lattice).lower().endswith(".toml"):
        return read_cell(lattice, shells)
    return CELLS[one_of("lattice", lattice, (*CELLS, "FILE.toml"))]


def _strength(name: str, value: object) -> float:
    number = finite_number(name, value)
    if number and not 1 / _STRONGEST < abs(number) < _STRONGEST:
        raise MacroMCError(
            f"{name} must be 0, or between {1 / _STRONGEST:g} and {_STRONGEST:g} in size, not {number:g}"
        )
    return number


def _checked_bonds(options: Mapping[str, Any]) -> Bonds:
    if not isinstance(bonds := options["bonds"], Bonds):
        raise MacroMCError(f"bonds must be Bonds, as from read_bonds(path), not a {type(bonds).__name__}")
    _refuse_beside(
        options,
        "--bonds, which lists every coupling",
        "boundaries",
        "couplings",
        "disorder",
        "occupancy",
        "disorder_seed",
    )
    return bonds


def _refuse_beside(options: Mapping[str, Any], source: str, *refused: str) -> None:
    for option in refused:
        if option in options:
            raise MacroMCError(f"--{option.replace('_', '-')} does not apply with {source}")
