"""What the formats of other programs share: rows of numbers, and bonds that are listed in both directions."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from macromc.models.cells import Cell, Link, Rows
from macromc.models.magnet import FARTHEST, summed
from macromc.runtime.errors import MacroMCError, finite_number, whole_number

_NEARLY = 0.88  # the likeness of two keys
_UNEQUAL = 0.01  # of the strongest bond: more than rounding between the two directions of one


class Row(NamedTuple):
    line: int
    link: Link
    matrix: np.ndarray


@contextmanager
def in_line(number: int | None) -> Iterator[None]:
    """Puts it in front of every refusal from the block."""
    try:
        yield
    except MacroMCError as error:
        raise MacroMCError(f"line {number}: {error}" if number else str(error)) from None


def numbers(words: Sequence[str], count: int, what: str) -> list[float]:
    """The first so many. Fortran writes an exponent with d."""
    if len(words) < count:
        raise MacroMCError(f"it needs {count} number{'s' * (count > 1)} for {what}, and has {len(words)}")
    found = [
        finite_number(f"each part of {what}", re.sub(r"(?<=[\d.])[dD](?=[-+\d])", "e", word)) for word in words[:count]
    ]
    if max(map(abs, found), default=0) > 1e30:
        raise MacroMCError(f"a part of {what} is far too large")
    return found


def offset_of(words: Sequence[object]) -> tuple[int, ...]:
    return tuple(whole_number("each part of a cell's offset", word, -FARTHEST, FARTHEST) for word in words)


def lacking(term: str) -> MacroMCError:
    return MacroMCError(f"macromc has no {term}, and drops no term by itself; remove it to go on without it")


def mistyped(keys: Iterable[str], known: Sequence[str]) -> list[str]:
    """Warnings of keys that are passed over, but are nearly one that would change the Hamiltonian."""
    near = {key: difflib.get_close_matches(key, known, 1, _NEARLY) for key in keys if not key.endswith(tuple(known))}
    return [f"`{key}` is passed over; is it meant to be `{meant[0]}`?" for key, meant in near.items() if meant]


def as_rows(array: np.ndarray) -> Rows:
    """Rounded, so that every CPU builds the same cell."""
    return tuple(
        tuple(float(f"{part:.12g}") + 0.0 for part in row) for row in np.where(np.abs(array) < 1e-13, 0, array)
    )


def fractions_of(vectors: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Of Cartesian places."""
    Cell("cell", as_rows(vectors), ((0, 0, 0),))  # which refuses vectors that span no cell
    return places @ np.linalg.inv(vectors)


def folded(vectors: np.ndarray, fractions: np.ndarray) -> tuple[Cell, np.ndarray]:
    """With its sites moved into it; and the cell in which each was."""
    if np.abs(fractions).max(initial=0) > FARTHEST:
        raise MacroMCError("a site lies far outside the cell")
    cells = np.floor(fractions + 1e-5)
    return Cell("cell", as_rows(vectors), as_rows(fractions - cells)), cells.astype(int)


def paired(rows: Sequence[Row], factor: float, names: Sequence[str]) -> tuple[tuple[Link, ...], np.ndarray]:
    """Each bond once, as `factor` times the mean of its two rows."""
    by_link: dict[Link, Row] = {}
    for row in rows:
        if row.link == row.link.reverse:
            raise MacroMCError(f"line {row.line} joins a site to itself")
        if by_link.setdefault(row.link, row) is not row:
            raise MacroMCError(f"lines {by_link[row.link].line} and {row.line} list the same bond")
    strongest = max((np.abs(row.matrix).max() for row in rows), default=0)
    for line, link, matrix in rows:
        bond = f"the bond from {names[link.own]} to {names[link.other]} in the cell {link.offset}"
        if (back := by_link.get(link.reverse)) is None:
            if matrix.any():
                raise MacroMCError(f"line {line} has {bond}, but no line has the way back; is the file whole?")
        elif np.abs(matrix - back.matrix.T).max() > _UNEQUAL * strongest:
            raise MacroMCError(f"lines {line} and {back.line} disagree on {bond} and its way back")
    return summed((row.link, factor / 2 * row.matrix) for row in rows)
