"""TB2J's exchange.out. Its energy sums over ordered pairs of unit spins, so a bond has twice the listed J."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from macromc.models.cells import Link
from macromc.models.magnet import Magnet, Site, as_anisotropy, dmi_matrix, uniaxial
from macromc.models.readers.materials.listing import Row, folded, fractions_of, in_line, numbers, offset_of, paired
from macromc.runtime.errors import MacroMCError

Lines = list[tuple[int, str]]

_CELL, _ATOMS, _UNIAXIAL, _ON_SITE, _BONDS = (
    "Cell (Angstrom)",
    "Atoms",
    "Single Ion Anisotropy (meV)",
    "Single Ion Anisotropy",
    "Exchange",
)
_SECTIONS = (_CELL, _ATOMS, _UNIAXIAL, _ON_SITE, "Orbitals used in decomposition", _BONDS)
_HEAD = re.compile(r"(\S+)\s+(\S+)\s*\(([^)]*)\)\s*([^\s(]+)\s*\(.*")
_ENTRY = re.compile(r"(?:\[\w+!\])?\s*([A-Za-z][^:]*):(.*)")
_NON_COLLINEAR = re.compile(r"non.?col+inear", re.IGNORECASE)
_COUNTS = {"J_iso": 1, "DMI": 3, "J_ani": 9}
_UNUSED = {"Jprime": "Jprime and B, which restate J_iso with a biquadratic term"}


class _Block(NamedTuple):
    line: int
    labels: tuple[str, str]
    offset: tuple[int, ...]
    terms: dict[str, list[float]]


def read_tb2j(path: Path, lines: list[str]) -> Magnet:
    sections = _sections(lines)
    (blocks, unused), atoms = _blocks(sections[_BONDS]), _atoms(sections[_ATOMS])
    for block in blocks:
        if unknown := set(block.labels) - set(atoms):
            raise MacroMCError(f"line {block.line} names {min(unknown)}, which is not among the atoms")
    labels = [label for label in atoms if any(label in block.labels for block in blocks)]
    vectors = _vectors(sections[_CELL])
    cell, moved = folded(vectors, fractions_of(vectors, np.array([atoms[label][:3] for label in labels])))
    information = " ".join(text for _, text in sections[""])
    collinear = bool(re.search(r"(?i)col+inear", information)) and not _NON_COLLINEAR.search(information)
    rows = []
    for line, ends, offset, terms in blocks:
        (own, other), matrix = map(labels.index, ends), terms["J_iso"][0] * np.eye(3)
        if not collinear:
            matrix += dmi_matrix(terms.get("DMI", [0] * 3)) + np.reshape(terms.get("J_ani", [0] * 9), (3, 3))
        rows.append(Row(line, Link(own, other, tuple((offset + moved[other] - moved[own]).tolist())), matrix))
    on_sites = _anisotropies(sections, labels)
    sites = tuple(Site(label, 1.0, math.hypot(*atoms[label][4:]), on_sites.get(label, ())) for label in labels)
    anisotropic, doubts = set(blocks[0].terms) - {"J_iso"}, []
    used = "J_iso" if collinear or not anisotropic else "(J_iso + J_ani + DMI)"
    notes = [f"TB2J sums over ordered pairs of unit spins, so a bond has 2 × {used}, in meV"]
    if collinear and anisotropic:
        unused.append(f"{' and '.join(sorted(anisotropic))}, which mean nothing after a collinear calculation")
    elif anisotropic and "merged" not in information.lower():
        doubts.append("it is from one non-collinear calculation, whose DMI and J_ani hold only in part; merge three")
    notes += [f"not used: {'; '.join(unused)}"] if unused else []
    return Magnet(cell, sites, *paired(rows, 2, labels), "meV", notes=tuple(notes), doubts=tuple(doubts))


def _sections(lines: list[str]) -> dict[str, Lines]:
    """By title, without rules and empty lines. All that stands above the cell is under the empty title."""
    sections: dict[str, Lines] = {"": []}
    title = ""
    for number, text in enumerate((" ".join(line.split()) for line in lines), 1):
        if (name := text.removesuffix(":")) in _SECTIONS and text.endswith(":"):
            if name in sections:
                raise MacroMCError(f"line {number} begins a second section {name}")
            sections[title := name] = []
        elif text.strip("=-") and not text.startswith("#"):
            sections[title].append((number, text))
    for title in (_CELL, _ATOMS, _BONDS):
        if not sections.get(title):
            raise MacroMCError(f"it has nothing under `{title}:`; is the file whole?")
    return sections


def _words(text: str) -> list[str]:
    """A wide number may touch the one before it."""
    return re.sub(r"[][(),]|(?<=[\d.])(?=-)", " ", text).split()


def _vectors(lines: Lines) -> np.ndarray:
    if len(lines) != 3:
        raise MacroMCError(f"line {lines[0][0]}: the cell needs 3 vectors, and has {len(lines)}")
    rows = []
    for line, text in lines:
        with in_line(line):
            rows.append(numbers(_words(text), 3, "a vector of the cell"))
    return np.array(rows)


def _table(lines: Lines) -> Lines:
    """Without its notes, titles and sums."""
    return [(line, text) for line, text in lines if not re.match(r"\(|Atom.number|Total\b|A_[xyz]", text)]


def _atoms(lines: Lines) -> dict[str, list[float]]:
    """The place, the charge and the one or three parts of the moment."""
    atoms = {}
    for line, text in _table(lines):
        label, *words = _words(text) or [""]
        with in_line(line):
            if label in atoms:
                raise MacroMCError(f"{label} is listed twice")
            atoms[label] = numbers(words, 7 if len(words) > 5 else 5, "an atom's place, charge and moment")
    return atoms


def _anisotropies(sections: dict[str, Lines], labels: list[str]) -> dict[str, tuple[float, ...]]:
    entries = [(line, _words(text), 4) for line, text in _table(sections.get(_UNIAXIAL, []))]
    rows = _table(sections.get(_ON_SITE, []))
    for start in range(0, len(rows), 3):
        entries.append((rows[start][0], _words(" ".join(text for _, text in rows[start : start + 3])), 9))
    found: dict[str, tuple[float, ...]] = {}
    for line, words, count in entries:
        with in_line(line):
            values, label = numbers(words[1:], count, "an anisotropy"), words[0]
            if matrix := as_anisotropy(uniaxial(values[0], values[1:]) if count == 4 else np.reshape(values, (3, 3))):
                if label in found or label not in labels:
                    raise MacroMCError(f"{label} has {'a second anisotropy' if label in found else 'no bonds'}")
                found[label] = matrix
    return found


def _blocks(lines: Lines) -> tuple[list[_Block], list[str]]:
    """And the names of what else they hold."""
    blocks: list[_Block] = []
    unused: dict[str, None] = {}
    for index, (line, text) in enumerate(lines):
        with in_line(line):
            if ":" not in text and (head := _HEAD.fullmatch(text)):
                offset, terms = _words(head[3]), {"J_iso": numbers([head[4]], 1, "J_iso")}
                if len(offset) != 3:
                    raise MacroMCError(f"R has {len(offset)} parts, not 3")
                blocks.append(_Block(line, (head[1], head[2]), offset_of(offset), terms))
            elif (entry := _ENTRY.fullmatch(text)) and blocks and entry[1] in _COUNTS:
                rest = " ".join([entry[2], *(text for _, text in lines[index + 1 : index + 4] if entry[1] == "J_ani")])
                if entry[1] != "J_iso" and not rest.rstrip().endswith((")", "]]")):
                    raise MacroMCError(f"its {entry[1]} is not whole")
                values = numbers(_words(rest), _COUNTS[entry[1]], entry[1])
                if np.abs(np.subtract(blocks[-1].terms.setdefault(entry[1], values), values)).max() > 2e-4:
                    raise MacroMCError(f"its {entry[1]} differs from the one above it")
            elif entry and blocks:
                unused[_UNUSED.get(entry[1], entry[1])] = None
            elif not (re.fullmatch(r"[-+\d.e\s\][]+", text) if blocks else "J_iso" in text):
                raise MacroMCError("it is no part of a bond, whose first line is `i j (R) J_iso (vector) distance`")
    if not blocks:
        raise MacroMCError("it lists no bond; is the file whole?")
    names = {name for block in blocks for name in block.terms}
    for block in blocks:
        if missing := names - set(block.terms):
            raise MacroMCError(f"the bond in line {block.line} lacks the {min(missing)} that others have")
    return blocks, list(unused)
