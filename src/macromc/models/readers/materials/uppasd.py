"""UppASD's inpsd.dat and the files that it names. Its energy sums over ordered pairs of unit spins, and has +K1."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from macromc.models.cells import Link
from macromc.models.magnet import Magnet, Site, as_anisotropy, check_site, summed, uniaxial
from macromc.models.readers.materials.listing import folded, fractions_of, in_line, lacking, mistyped, numbers
from macromc.models.readers.materials.uppasd_bonds import Crystal, Table, bonds_of, unlike_sites
from macromc.runtime.errors import MacroMCError, one_of, whole_number
from macromc.runtime.text.lines import read_lines, reading

_LACKING = {
    "do_jtensor": "reader for the tensors of do_jtensor",
    "do_dip": "dipolar term (do_dip)",
    "bq": "biquadratic term (bq)",
    "biqdm": "biquadratic DMI (biqdm)",
    "pd": "reader for the pseudo-dipolar term (pd)",
    "sa": "reader for the symmetric anisotropy (sa)",
    "chir": "scalar chirality (chir)",
    "bqfull": "biquadratic term (bqfull)",
    "fourx": "four-spin exchange (fourx)",
    "ring": "ring exchange (ring)",
    "mult_axis": "reader for several axes of anisotropy (mult_axis)",
    "map_multiple": "reader for repeated bonds (map_multiple)",
    "aunits": "reader for UppASD's reduced units (aunits)",
    "random_anisotropy": "random anisotropy",
    "do_lsf": "longitudinal fluctuations (do_lsf)",
    "ind_mom_flag": "induced moments (ind_mom_flag)",
    "exc_inter": "interpolated exchange (exc_inter)",
    "demag": "demagnetising field (demag)",
    "locfield": "reader for local fields (locfield)",
    "do_sitefld": "reader for local fields (do_sitefld)",
}
_READ = ("anisotropy", "exchange", "hfield", "jij_scale", "dm_scale", "maptype", "posfiletype", "do_ralloy")
_OFF = ("0", "n", "f", "false", ".false.")
_ALIASES = {"positions": "posfile", "moments": "momfile"}


@dataclass
class _Input:
    """The line and the words of each keyword. It notes the `files` that are read."""

    path: Path
    keywords: dict[str, tuple[int, list[str]]]
    files: list[Path] = field(default_factory=list)

    def numbers(self, key: str, *default: float) -> list[float]:
        line, words = self.keywords.get(key, (0, list(map(str, default))))
        with in_line(line):
            return numbers(words, len(default), key)

    def choice(self, key: str, *choices: str) -> str:
        """The first is the default."""
        line, words = self.keywords.get(key, (0, list(choices)))
        with in_line(line):
            return one_of(key, "".join(words[:1]), choices)

    def table(self, key: str) -> Table:
        if key not in self.keywords:
            raise MacroMCError(f"it has no line `{key}`")
        line, words = self.keywords[key]
        if not words:
            raise MacroMCError(f"line {line}: {key} names no file")
        self.files.append(path := self.path.parent / words[0].strip("'\""))
        with in_line(line), reading(path):
            return Table(path, list(_content(read_lines(path))))


def read_uppasd(path: Path, lines: list[str]) -> Magnet:
    given = _Input(path, _keywords(lines))
    if "cell" not in given.keywords:
        raise MacroMCError("it has no line `cell`")
    vectors, alloy = np.reshape(given.numbers("cell", *[0] * 9), (3, 3)), given.choice("do_ralloy", "0", "1") == "1"
    cartesian, maptype = given.choice("posfiletype", "c", "d") == "c", int(given.choice("maptype", "1", "2", "3"))
    types, species, occupancies, places = _positions(given.table("posfile"), alloy)
    fractions = fractions_of(vectors, places) if cartesian else places
    cell, moved = folded(vectors, fractions)
    symmetry = int(given.choice("sym", "0", "1", "2", "3"))
    crystal = Crystal(cell, moved, types, species, maptype, cartesian)
    rows: list[tuple[Link, np.ndarray]] = []
    notes = [
        "UppASD sums over ordered pairs of unit spins, so a bond has 2 × its J and D, in mRy; K1 < 0 is an easy axis"
    ]
    for key, scale_key in (("exchange", "jij_scale"), ("dm", "dm_scale")):
        if key == "exchange" or key in given.keywords:
            [scale] = given.numbers(scale_key, 1)
            links, matrices = bonds_of(
                crystal, given.table(key), dmi=key == "dm", symmetry=0 if key == "dm" else symmetry
            )
            rows += zip(links, scale * matrices, strict=True)
            notes += [f"{scale_key} multiplies that by {scale:g}"] if scale != 1 else []
    doubts = unlike_sites(types, rows) + mistyped(given.keywords, _READ)
    if maptype == 2 and moved.any():
        doubts.append("sites lie outside the cell, and maptype 2 is taken to count from where they are given")
    rows = _within_boundaries(given, rows, notes, doubts)
    moments, anisotropies = _moments(_of_species(given.table("momfile"), species), len(types)), {}
    if "anisotropy" in given.keywords:
        table = _of_species(given.table("anisotropy"), species)
        anisotropies = _anisotropies(
            table._replace(rows=[(line, row[:1] + row[1 + alloy :]) for line, row in table.rows]), len(types)
        )
        if given.keywords.get("do_anisotropy", (0, []))[1][:1] == ["0"]:
            doubts.append("its anisotropy is taken, although do_anisotropy is 0; remove one of the two lines")
    sites = tuple(
        Site(f"type{kind}", 1.0, moments[site], anisotropies.get(site, ()), occupancy)
        for site, (kind, occupancy) in enumerate(zip(types, occupancies, strict=True))
    )
    hfield = tuple(given.numbers("hfield", 0, 0, 0))
    return Magnet(cell, sites, *summed(rows), "mRy", hfield, tuple(notes), tuple(doubts), tuple(given.files))


def _content(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, 1):
        if (words := line.replace(",", " ").split()) and words[0][0] not in "#%!*":
            yield number, words


def _keywords(lines: list[str]) -> dict[str, tuple[int, list[str]]]:
    """The last of a repeated one holds. Most are about the simulation, and are passed over."""
    content, keywords = list(_content(lines)), {}
    for index, (line, (key, *words)) in enumerate(content):
        if (key := _ALIASES.get(key.lower(), key.lower())) == "cell":
            rows = [words, *(row for _, row in content[index + 1 : index + 4])]
            words = [word for row in rows[not words :][:3] for word in row[:3]]
        keywords[key] = line, words
    for key, (line, words) in keywords.items():
        if key in _LACKING and "".join(words[:1]).lower() not in _OFF:
            with in_line(line):
                raise lacking(_LACKING[key])
    return keywords


def _positions(table: Table, alloy: bool) -> tuple[list[int], list[int], list[float], np.ndarray]:
    """The type, in an alloy the species, the occupancy and the place of each site."""
    found = {}
    for line, words in table.rows:
        with table.at(line):
            values = numbers(words, 7 if alloy else 5, "a site, its type and its place")
            site, occupancy = whole_number("the number of a site", words[0]), values[3] if alloy else 1.0
            if site in found:
                raise (
                    lacking("alloys with several species on a site") if alloy else MacroMCError("the site is repeated")
                )
            check_site(Site(occupancy=occupancy), f"site {site}")
            found[site] = whole_number("the type of a site", words[1]), values[2], occupancy, values[-3:]
    if not found or max(found) != len(found):
        raise MacroMCError(f"the sites in {table.path.name} must be numbered from 1, without gaps")
    types, species, occupancies, places = zip(*(found[site] for site in sorted(found)), strict=True)
    return list(types), list(map(int, species)) if alloy else [], list(occupancies), np.array(places)


def _of_species(table: Table, species: list[int]) -> Table:
    """In an alloy, without the rows of a species that their site does not hold."""
    held = {str(site): str(own) for site, own in enumerate(species, 1)}
    absent = [
        line
        for line, (site, *rest) in table.rows
        if rest and rest[0].isdecimal() and held.get(site, rest[0]) != rest[0]
    ]
    return table._replace(rows=[row for row in table.rows if row[0] not in absent])


def _by_site(table: Table, sites: int, count: int, what: str) -> Iterator[tuple[int, int, list[float]]]:
    """The line, the site from 0, and the numbers after it."""
    seen = set()
    for line, words in table.rows:
        with table.at(line):
            values, site = numbers(words, count, what), whole_number("the number of a site", words[0], most=sites)
            if site in seen:
                raise MacroMCError(f"site {site} is repeated")
        seen.add(site)
        yield line, site - 1, values[1:]


def _moments(table: Table, sites: int) -> dict[int, float]:
    moments = {
        site: abs(values[1]) for _, site, values in _by_site(table, sites, 3, "a site, its species and its moment")
    }
    if missing := set(range(sites)) - set(moments):
        raise MacroMCError(f"{table.path.name} has no moment for site {min(missing) + 1}")
    return moments


def _anisotropies(table: Table, sites: int) -> dict[int, tuple[float, ...]]:
    found = {}
    for line, site, (kind, second, fourth, *axis) in _by_site(table, sites, 7, "a site, its kind, K1, K2 and the axis"):
        with table.at(line):
            if kind not in (0, 1, 2, 7):
                raise MacroMCError(f"the kind of an anisotropy is 1, 2 or 7, not {kind:g}")
            if kind > 1 and (second or fourth):
                raise lacking("cubic anisotropy")
            if kind and fourth:
                raise lacking("uniaxial anisotropy of fourth order (K2)")
            found[site] = as_anisotropy(uniaxial(-second if kind else 0, axis))
    return found


def _within_boundaries(
    given: _Input, rows: list[tuple[Link, np.ndarray]], notes: list[str], doubts: list[str]
) -> list[tuple[Link, np.ndarray]]:
    """One cell between open boundaries is a layer, whatever bonds are listed across it. Other sizes are the user's."""
    words = given.keywords.get("bc", (0, []))[1][:3]
    opened = [axis for axis, word in enumerate(words) if word.lower() != "p"]
    across = [axis for axis in opened if given.numbers("ncell", 1, 1, 1)[axis] == 1]
    if any(link.offset[axis] for link, _ in rows for axis in set(opened) - set(across)):
        doubts.append(f"its size and its boundaries {' '.join(words)} are not taken; give --size and --boundaries")
    kept = [row for row in rows if not any(row[0].offset[axis] for axis in across)]
    if len(kept) < len(rows):
        notes.append("it has one cell between open boundaries, so the bonds across those are cut, as in UppASD")
    return kept
