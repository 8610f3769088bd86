"""VAMPIRE's unit cell file. It lists each bond in both directions, and counts it once."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from macromc.models.cells import Link
from macromc.models.magnet import Magnet, as_matrix
from macromc.models.readers.materials.listing import Row, folded, in_line, lacking, numbers, offset_of, paired
from macromc.models.readers.materials.vampire_materials import Materials, companions, read_materials
from macromc.runtime.errors import MacroMCError, whole_number

Lines = Iterator[tuple[int, list[str]]]

_VALUES = {"isotropic": 1, "vectorial": 3, "tensorial": 9, "0": 1, "1": 3, "2": 9, "tensor": 9}
_HALVED = (
    "it looks like one that TB2J wrote before 2022, which holds half of each J and so gives half the T_c. It is read "
    "as it stands; give the exchange.out of that calculation instead"
)


def read_vampire(path: Path, text: list[str]) -> Magnet:
    lines = _content(text)
    lengths, *shape = (_row(lines, 3, what) for what in ("the size of the cell", *["a vector of the cell"] * 3))
    places, categories = _atoms(lines)
    kind, rows = _interactions(lines, len(places))
    for line, words in lines:
        if words[0] != "0":
            with in_line(line):
                if len(words) > 2:
                    raise MacroMCError("there are more interactions than were announced")
                raise lacking("biquadratic exchange, which a second list of interactions gives")
    files = companions(path)
    materials = read_materials(*files, sorted(set(categories)), normalised=kind.startswith("normali"))
    kept = [atom for atom, category in enumerate(categories) if category in materials.sites]
    if not kept:
        raise MacroMCError("all its atoms are non-magnetic")
    cell, moved = folded(_vectors(np.array(lengths), np.array(shape)), np.array(places)[kept])
    rows = [_of_sites(row, kept, moved, categories, materials) for row in rows if {*row.link[:2]} <= {*kept}]
    scaled = " times the exchange-matrix" if materials.exchange is not None else ""
    notes = (
        f"VAMPIRE counts the two rows of a bond once, so it has 1 × the row{scaled}, in joules, between unit spins",
    )
    doubts = (_HALVED,) if kind in ("2", "tensor") and lengths == [1, 1, 1] else ()
    return Magnet(
        cell,
        tuple(materials.sites[categories[atom]] for atom in kept),
        *paired(rows, 1, [f"atom {atom}" for atom in kept]),
        "J",
        notes=notes + materials.notes,
        doubts=doubts + materials.doubts,
        files=tuple(filter(None, files)),
    )


def _content(text: list[str]) -> Lines:
    """VAMPIRE passes over a line with a # anywhere, but for the rows of its lists, where that begins a comment."""
    for number, line in enumerate(text, 1):
        words = line.partition("#")[0].split()
        if words and ("#" not in line or len(words) > 3):
            yield number, words


def _next(lines: Lines, what: str) -> tuple[int, list[str]]:
    if (found := next(lines, None)) is None:
        raise MacroMCError(f"it ends before {what}; is the file whole?")
    return found


def _row(lines: Lines, count: int, what: str) -> list[float]:
    line, words = _next(lines, what)
    with in_line(line):
        return numbers(words, count, what)


def _vectors(lengths: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """TB2J divides the columns of the cell by its lengths, and not the rows."""
    by_column = shape * lengths
    return by_column if np.allclose(np.linalg.norm(by_column, axis=1), lengths, 1e-4) else shape * lengths[:, None]


def _atoms(lines: Lines) -> tuple[list[list[float]], list[int]]:
    """Their places, and their materials."""
    line, words = _next(lines, "the number of atoms")
    with in_line(line):
        count = whole_number("the number of atoms", words[0])
    places, categories = [], []
    for atom in range(count):
        line, words = _next(lines, f"the last of its {count} atoms")
        with in_line(line):
            number, *place = numbers(words, 4, "an atom's number and place")
            if number != atom:
                raise MacroMCError(f"atom {atom} should come next, since atoms count from 0, and not {words[0]}")
            places.append(place)
            categories.append(whole_number("an atom's material", words[4] if words[4:] else 0, least=0))
    return places, categories


def _interactions(lines: Lines, atoms: int) -> tuple[str, list[Row]]:
    """And their type."""
    line, words = _next(lines, "the number of interactions")
    with in_line(line):
        kind = "".join(words[1:2]).lower()
        if len(words) > 3 or not (values := _VALUES.get(re.sub("^normali[sz]ed-", "", kind))):
            raise MacroMCError("it should give the number of interactions, and isotropic, vectorial or tensorial")
        count = whole_number("the number of interactions", words[0], least=0)
    rows = []
    for _ in range(count):
        line, words = _next(lines, f"the last of its {count} interactions")
        with in_line(line):
            matrix = as_matrix(numbers(words, 6 + values, "an interaction's number, atoms, cell and values")[6:])
            if len(words) > 6 + values and values < 9 and re.match(r"[-+]?\.?\d", words[6 + values]):
                raise MacroMCError(f"it has more than the {values} value{'s' * (values > 1)} of the type {kind}")
            own, other = (whole_number("an atom's number", word, 0, atoms - 1) for word in words[1:3])
            rows.append(Row(line, Link(own, other, offset_of(words[3:6])), matrix))
    return kind, rows


def _of_sites(row: Row, kept: list[int], moved: np.ndarray, categories: list[int], materials: Materials) -> Row:
    own, other = map(kept.index, row.link[:2])
    matrix, pair = row.matrix, (categories[row.link.own], categories[row.link.other])
    if materials.exchange is not None:
        if pair not in materials.exchange:
            raise MacroMCError(f"line {row.line} needs an exchange-matrix between its materials, and there is none")
        matrix = matrix * materials.exchange[pair]
    return Row(row.line, Link(own, other, tuple((row.link.offset + moved[other] - moved[own]).tolist())), matrix)
