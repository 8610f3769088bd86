"""macromc's own format for a material: a cell file with tables for its sites and bonds."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from macromc.models.cells import Cell, Link
from macromc.models.magnet import KELVIN, Magnet, Site, as_anisotropy, as_matrix, check_site, dmi_matrix, summed
from macromc.models.readers.cell_file import checked_rows, parse_toml, with_vacuum
from macromc.models.readers.materials.listing import in_line, lacking, numbers, offset_of
from macromc.models.readers.materials.structure import read_structure
from macromc.runtime.errors import MacroMCError, whole_number

Table = dict[str, Any]

VERSION = 1
_KEYS = ("format_version", "energy_unit", "vectors", "sites", "structure", "species", "field", "bonds")
_OF_SPECIES = ("length", "moment", "anisotropy", "occupancy")
_OF_BONDS = ("shell", "between", "from", "to", "offset", "exchange", "dmi")
_LACKING = re.compile("dipol|biquad|cubic|ring|four.?spin|quartic", re.IGNORECASE)
_MOST_SHELLS = 500


class _File:
    """TOML keeps no line numbers, so they are looked up in the text."""

    def __init__(self, lines: list[str]) -> None:
        self.lines, self.entries = lines, parse_toml(lines)

    @contextmanager
    def at(self, key: str, table: str = "", number: int = 0) -> Iterator[None]:
        """The line of that key in that one of the `[[table]]`s, or else the nearest above it."""
        heads = self._matching(rf"\[\[?\s*{re.escape(table)}\s*\]") if table else [-1]
        start = heads[number] if number < len(heads) else None
        if start is None:
            found = self._matching(rf"\[*\s*{re.escape(table.partition('.')[0])}\b")
        else:
            end = next((index for index in self._matching(r"\[\[?\s*[A-Za-z]") if index > start), len(self.lines))
            found = [index for index in self._matching(rf"\"?{re.escape(key)}\"?\s*=") if start < index < end]
            found += [start] if table else self._matching(rf"\[+\s*{re.escape(key)}\b")
        with in_line(found[0] + 1 if found else None):
            yield

    def _matching(self, pattern: str) -> list[int]:
        return [index for index, line in enumerate(self.lines) if re.match(pattern, line.strip())]

    def reader(self, entries: Table, allowed: tuple[str, ...], table: str = "", number: int = 0) -> Callable[..., Any]:
        """A function that converts the value of a key, or gives a default. Other keys are refused at once."""
        for key in entries:
            if key not in allowed:
                with self.at(key, table, number):
                    if _LACKING.search(key):
                        raise lacking(f"{key} term")
                    above = ", above the first table" if key in _KEYS else ""
                    raise MacroMCError(
                        f"`{key}` belongs at the top{above}"
                        if above
                        else f"unknown key `{key}`; choose from {', '.join(allowed)}"
                    )

        def read(key: str, convert: Callable[[str, Any], Any], default: Any = None) -> Any:
            with self.at(key, table, number):
                return default if key not in entries and default is not None else convert(key, entries.get(key))

        return read


def read_toml(path: Path, lines: list[str]) -> Magnet:
    file = _File(lines)
    entries, files = file.entries, []
    top = file.reader(entries, _KEYS)
    top("format_version", _version, VERSION)
    unit, bonds = top("energy_unit", _unit, ""), top("bonds", _tables, [])
    readers = [file.reader(bond, _OF_BONDS, "bonds", number) for number, bond in enumerate(bonds)]
    shells = [read("shell", lambda key, value: whole_number(key, value, most=_MOST_SHELLS), 0) for read in readers]
    if "structure" in entries:
        files.append(path.parent / top("structure", _text))
        cell, sites = _from_structure(file, files[0], unit)
    else:
        cell, sites = _from_rows(file, unit, max([3, *shells]))
    rows = []
    for number, (bond, read, shell) in enumerate(zip(bonds, readers, shells, strict=True)):
        matrix = read("exchange", _matrix, np.zeros((3, 3))) + dmi_matrix(read("dmi", _vector, [0, 0, 0]))
        with file.at("", "bonds", number):
            _check_keys(bond)
        if shell:
            groups = read("between", lambda key, value: _groups(value, sites), ())
            with file.at("shell", "bonds", number):
                rows += _shell(cell, shell, groups, matrix)
        else:
            own, other = (read(end, lambda key, value: _one_site(value, sites)) for end in ("from", "to"))
            link = Link(
                own, other, read("offset", lambda key, value: _offset(value, file, cell), (0,) * cell.dimension)
            )
            with file.at("offset", "bonds", number):
                if link == link.reverse:
                    raise MacroMCError("the bond joins a site to itself; give its offset")
            rows.append((link, matrix))
    note = f"macromc's own format counts each bond once, so a bond has 1 × its J{f', in {unit}' if unit else ''}"
    field = top("field", lambda key, value: tuple(_vector(key, value)), ())
    return Magnet(cell, sites, *summed(rows), unit, field, (note,), _listed_twice(rows), tuple(files))


def _from_rows(file: _File, unit: str, shells: int) -> tuple[Cell, tuple[Site, ...]]:
    top, listed = file.reader(file.entries, tuple(key for key in _KEYS if key != "species")), file.entries.get("sites")
    vectors = top("vectors", checked_rows)
    if isinstance(listed, list) and listed and all(isinstance(each, dict) for each in listed):
        readers = [file.reader(each, ("name", "position", *_OF_SPECIES), "sites", n) for n, each in enumerate(listed)]
        places = tuple(read("position", _position) for read in readers)
        sites = tuple(_site(read("name", _name, ""), read, unit) for read in readers)
    else:
        places = top("sites", checked_rows)
        sites = (Site(moment=2.0 if unit else 1.0),) * len(places)
    with file.at("vectors"):
        return Cell("cell", *with_vacuum(vectors, places, shells)), sites


def _from_structure(file: _File, path: Path, unit: str) -> tuple[Cell, tuple[Site, ...]]:
    file.reader(file.entries, tuple(key for key in _KEYS if key not in ("vectors", "sites")))
    listed = file.entries.get("species")
    with file.at("structure"):
        if not (isinstance(listed, dict) and listed and all(isinstance(each, dict) for each in listed.values())):
            raise MacroMCError("a structure needs a table such as [species.Fe] for each kind of magnetic atom")
        cell, atoms = read_structure(path, list(listed))
    species = {
        name: _site(name, file.reader(own, _OF_SPECIES, f"species.{name}"), unit) for name, own in listed.items()
    }
    return cell, tuple(
        species[name] if "occupancy" in listed[name] else species[name]._replace(occupancy=share)
        for name, share in atoms
    )


def _site(name: str, read: Callable[..., Any], unit: str) -> Site:
    def number(key: str, value: Any) -> float:
        [found] = numbers([str(value)], 1, key)
        check_site(Site(**{key: found}), name or "a site")  # type: ignore[arg-type]
        return found

    def anisotropy(key: str, value: Any) -> tuple[float, ...]:
        if not isinstance(value, list):
            raise MacroMCError("an anisotropy is three numbers, such as [0, 0, K] for an easy axis along z, or 3×3")
        return as_anisotropy(_matrix(key, value))

    length = read("length", number, 1.0)
    moment = read("moment", number, 2 * length if unit else 1.0)
    return Site(name, length, moment, read("anisotropy", anisotropy, ()), read("occupancy", number, 1.0))


def _check_keys(bond: Table) -> None:
    if not {"exchange", "dmi"} & set(bond):
        raise MacroMCError("a bond needs its `exchange` or its `dmi`")
    given = set(bond) - {"exchange", "dmi"}
    if not ({"shell"} <= given <= {"shell", "between"} or {"from", "to"} <= given <= {"from", "to", "offset"}):
        raise MacroMCError("a bond is given by `shell` and perhaps `between`, or else by `from`, `to` and `offset`")


def _shell(cell: Cell, shell: int, groups: Any, matrix: np.ndarray) -> list[tuple[Link, np.ndarray]]:
    """Between two kinds of site, the first index of the matrix is on the first."""
    directed = bool(groups) and not set(groups[0]) & set(groups[1])
    if not directed and (matrix != matrix.T).any():
        raise MacroMCError("the bonds of a shell have no direction, which a DMI needs; give `from`, `to` and `offset`")
    links = cell.shells(shell, groups or None)[shell - 1]
    return [(link.reverse if directed and link.own not in groups[0] else link, matrix) for link in links]


def _listed_twice(rows: list[tuple[Link, np.ndarray]]) -> tuple[str, ...]:
    """Other programs want each bond in both directions."""
    listed = dict(rows)
    if rows and all(link.reverse in listed and (listed[link.reverse] == matrix.T).all() for link, matrix in rows):
        return ("every bond is listed in both directions, and the two add up; list it once if they should not",)
    return ()


def _sites_called(name: Any, sites: tuple[Site, ...]) -> tuple[int, ...]:
    if found := tuple(number for number, site in enumerate(sites) if name and site.name == name):
        return found
    if isinstance(name, str) and not name.isdecimal():
        known = ", ".join(dict.fromkeys(site.name for site in sites if site.name)) or "the numbers from 1"
        raise MacroMCError(f"no site is named {name!r}; choose from {known}")
    return (whole_number("the number of a site", name, most=len(sites)) - 1,)


def _one_site(name: Any, sites: tuple[Site, ...]) -> int:
    if len(found := _sites_called(name, sites)) > 1:
        raise MacroMCError(f"sites {', '.join(str(site + 1) for site in found)} are all named {name}; give a number")
    return found[0]


def _groups(value: Any, sites: tuple[Site, ...]) -> tuple[tuple[int, ...], ...]:
    if not (isinstance(value, list) and len(value) == 2):
        raise MacroMCError('`between` takes two names, such as ["Fe", "Gd"]')
    return tuple(_sites_called(name, sites) for name in value)


def _offset(value: Any, file: _File, cell: Cell) -> tuple[int, ...]:
    """A layer that got a vector across its vacuum needs no offset along that."""
    given = len(file.entries.get("vectors", cell.vectors))
    if not (isinstance(value, list) and given <= len(value) <= 3) or any(value[given:]):
        raise MacroMCError(f"an offset needs {given} whole number{'s' * (given > 1)}, one for each vector of the cell")
    return (*offset_of(value[:given]), *[0] * (cell.dimension - given))


def _matrix(key: str, value: Any) -> np.ndarray:
    if not isinstance(value, list):
        return as_matrix(numbers([str(value)], 1, key))
    if len(value) == 3 and all(isinstance(row, list) and len(row) == 3 for row in value):
        return np.array([_vector(key, row) for row in value])
    if len(value) != 3 or any(isinstance(row, list) for row in value):
        raise MacroMCError(f"{key} takes the three numbers of its diagonal, or three rows of three")
    return as_matrix(_vector(key, value))


def _vector(key: str, value: Any) -> list[float]:
    if not (isinstance(value, list) and len(value) == 3):
        raise MacroMCError(f"{key} takes three numbers, along x, y and z")
    return numbers(list(map(str, value)), 3, key)


def _position(key: str, value: Any) -> tuple[float, ...]:
    if not isinstance(value, list):
        raise MacroMCError("a site needs its `position` in fractions of the vectors, such as [0, 0.5, 0]")
    return tuple(numbers(list(map(str, value)), len(value), key))


def _tables(key: str, value: Any) -> list[Table]:
    if not (isinstance(value, list) and all(isinstance(each, dict) for each in value)):
        raise MacroMCError(f"each of the {key} is a table under [[{key}]], with two pairs of brackets")
    return value


def _text(key: str, value: Any) -> str:
    if not (isinstance(value, str) and value.isprintable()):
        raise MacroMCError(f"{key} takes a text in quotes")
    return value


def _name(key: str, value: Any) -> str:
    """It becomes part of a column's name."""
    if not re.fullmatch(r"[^\W\d][\w+-]*", name := _text(key, value)) or name.endswith(("_err", "_redraw_spread")):
        raise MacroMCError(f"a name begins with a letter, has no spaces and does not end in _err, unlike {name!r}")
    return name


def _unit(key: str, value: Any) -> str:
    """Letter case counts only where it could mean another unit."""
    units = {name.lower(): name for name in KELVIN}
    if (unit := units.get(_text(key, value).lower())) is None or value in ("MeV", "MRy"):
        raise MacroMCError(f"unknown energy_unit {value!r}; choose from {', '.join(KELVIN)}")
    return unit


def _version(key: str, value: Any) -> int:
    if whole_number(key, value) > VERSION:
        raise MacroMCError(f"its format_version is {value}; upgrade macromc to read it")
    return VERSION
