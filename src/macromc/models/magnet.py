"""A material, as its file gives it: kinds of site, a matrix on each bond, and a unit."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from macromc.models.cells import Cell, Link
from macromc.runtime.errors import MacroMCError

KELVIN = {"meV": 11.604518121550082, "eV": 11604.518121550082, "K": 1.0, "mRy": 157.88751240204, "J": 1 / 1.380649e-23}
ZEEMAN = 0.67171381563  # kelvin, for 1 μ_B in 1 T
FARTHEST = 1000  # cells that a bond may cross
_STRONGEST = 1e40  # so that the fourth power of an energy is a number


class Site(NamedTuple):
    """Its spin is `length` times a unit vector, and `anisotropy` has the nine entries of A, or none."""

    name: str = ""
    length: float = 1.0
    moment: float = 1.0
    anisotropy: tuple[float, ...] = ()
    occupancy: float = 1.0


@dataclass(frozen=True, eq=False)
class Magnet:
    """H = −Σ S·J·S′ − Σ S·A·S − Σ μ B·e, with `matrices[link]` for J, whose antisymmetric part is the term of
    Dzyaloshinskii and Moriya. `notes` tell how its `files` were read, and `doubts` why they may mislead."""

    cell: Cell
    sites: tuple[Site, ...]
    links: tuple[Link, ...]
    matrices: np.ndarray
    unit: str = ""
    field: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        for number, site in enumerate(self.sites, 1):
            check_site(site, f"site {site.name or number}")
        if not any(site.moment for site in self.sites):
            raise MacroMCError("no site has a moment")
        strongest = np.abs(np.r_[self.in_kelvin.ravel(), self.anisotropies.ravel()]).max(initial=0)
        if not (strongest == 0 or 1 / _STRONGEST < strongest < _STRONGEST):
            raise MacroMCError(f"its strongest term is {strongest:g}; check the unit")

    @property
    def kelvin(self) -> float:
        """In one unit of its energy. Without a unit k_B is 1."""
        return KELVIN.get(self.unit, 1.0)

    @cached_property
    def in_kelvin(self) -> np.ndarray:
        """J of each link, between unit vectors."""
        lengths = [self.sites[link.own].length * self.sites[link.other].length for link in self.links]
        return self.matrices * self.kelvin * np.reshape(lengths, (-1, 1, 1))

    @cached_property
    def anisotropies(self) -> np.ndarray:
        """Likewise A of each site."""
        own = [np.reshape(site.anisotropy or (0,) * 9, (3, 3)) * site.length**2 for site in self.sites]
        return np.array(own) * self.kelvin

    @property
    def isotropic_bonds(self) -> bool:
        return all(map(is_scalar, self.matrices))

    def as_text(self) -> str:
        """Without its cell and field, which have their own entries in a header."""
        bonds = [
            [own, other, offset, matrix[0, 0] if is_scalar(matrix) else matrix.ravel().tolist()]
            for (own, other, offset), matrix in zip(self.links, self.matrices, strict=True)
        ]
        return json.dumps({"unit": self.unit, "sites": self.sites, "bonds": bonds}, separators=(",", ":"))

    @classmethod
    def from_text(cls, cell: Cell, text: str) -> "Magnet":
        try:
            entries = json.loads(text)
            sites = tuple(
                Site(str(name), float(length), float(moment), tuple(map(float, anisotropy)), float(occupancy))
                for name, length, moment, anisotropy, occupancy in entries["sites"]
            )
            rows = [
                (Link(own, other, tuple(offset)), as_matrix(value)) for own, other, offset, value in entries["bonds"]
            ]
            for (own, other, offset), _ in rows:
                whole = all(type(number) is int and abs(number) <= FARTHEST for number in (own, other, *offset))
                if (
                    not (whole and 0 <= min(own, other) <= max(own, other) < len(sites))
                    or len(offset) != cell.dimension
                ):
                    raise ValueError
            if len(sites) != len(cell.sites) or entries["unit"] not in ("", *KELVIN):
                raise ValueError
            return cls(cell, sites, *summed(rows), entries["unit"])
        except (ValueError, TypeError, KeyError, RecursionError):
            raise MacroMCError("the list of the Hamiltonian's sites and bonds is damaged") from None


def check_site(site: Site, called: str) -> None:
    if not 1e-10 < site.length < 1e10:
        raise MacroMCError(f"the length of {called} must be positive, not {site.length:g}")
    if not 0 <= site.moment < 1e10:
        raise MacroMCError(f"the moment of {called} is a size, and cannot be {site.moment:g}")
    if not 0 < site.occupancy <= 1:
        raise MacroMCError(f"the occupancy of {called} must be above 0 and at most 1, not {site.occupancy:g}")


def summed(rows: Iterable[tuple[Link, np.ndarray]]) -> tuple[tuple[Link, ...], np.ndarray]:
    """Each bond once, in one direction and in one order, however it was listed. Those without a term are left out."""
    total: dict[Link, np.ndarray] = {}
    for link, matrix in rows:
        if (link.own, link.reverse.offset) > (link.other, link.offset):
            link, matrix = link.reverse, matrix.T
        total[link] = total.get(link, 0.0) + matrix
    links = tuple(sorted(link for link in total if total[link].any()))
    return links, np.reshape([total[link] for link in links], (-1, 3, 3))


def as_matrix(values: ArrayLike) -> np.ndarray:
    """From a number, the diagonal, or all nine entries by rows."""
    numbers = np.ravel(np.array(values, float))
    return numbers.reshape(3, 3) if len(numbers) > 3 else np.diag(np.broadcast_to(numbers, 3))


def as_anisotropy(matrix: np.ndarray) -> tuple[float, ...]:
    """Only its symmetric part has an energy."""
    return tuple(((matrix + matrix.T) / 2 + 0.0).ravel().tolist()) if (matrix + matrix.T).any() else ()


def uniaxial(strength: float, axis: Sequence[float]) -> np.ndarray:
    """A of −K (e·n)²."""
    square = float(np.sum(np.square(axis)))
    if strength and not 0 < square < np.inf:
        raise MacroMCError("the axis of the anisotropy has no direction")
    return strength * np.outer(axis, axis) / (square or 1)


def dmi_matrix(vector: ArrayLike) -> np.ndarray:
    """The J for which S·J·S′ is D·(S × S′)."""
    x, y, z = np.array(vector, float)
    return np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])


def dmi_vector(matrix: np.ndarray) -> np.ndarray:
    return ((matrix - matrix.T) / 2)[[1, 2, 0], [2, 0, 1]]


def is_scalar(matrix: np.ndarray) -> bool:
    return bool((matrix == matrix[0, 0] * np.eye(3)).all())
