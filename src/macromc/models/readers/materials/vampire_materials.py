"""VAMPIRE's material file, and what its `input` adds to the Hamiltonian."""

import re
from pathlib import Path
from typing import NamedTuple

from macromc.models.magnet import KELVIN, Site, as_anisotropy, check_site, uniaxial
from macromc.models.readers.materials.listing import in_line, lacking, mistyped, numbers
from macromc.runtime.errors import MacroMCError, whole_number
from macromc.runtime.text.lines import read_lines, reading

_BOHR_MAGNETON = 9.2740100783e-24  # J/T
_USUAL_MOMENT = 1.72
_JOULES = {name.lower(): kelvin / KELVIN["J"] for name, kelvin in KELVIN.items() if name != "K"}
_JOULES |= {"": 1.0, "ry": 1e3 * _JOULES["mry"], "erg": 1e-7, "zj": 1e-21}
_MAGNETONS = {"mub": 1.0, "": 1 / _BOHR_MAGNETON, "j/t": 1 / _BOHR_MAGNETON}
_LINE = re.compile(r"material\s*\[([^]]*)\]\s*:\s*([^=\s]+)\s*(?:=([^!]*)(?:!(.*))?)?")
_EXCHANGE = re.compile(r"exchange-matrix(?:-1st-nn)?\[(\d+)\]")
_UNIAXIAL = ("uniaxial-anisotropy-constant", "second-order-uniaxial-anisotropy-constant")
_USED = (
    *_UNIAXIAL,
    *(
        "uniaxial-anisotropy-direction",
        "atomic-spin-moment",
        "density",
        "material-name",
        "non-magnetic",
        "unit-cell-category",
    ),
)
_OTHER_TERMS = re.compile(
    "anisotropy-(?!direction|basis)|exchange|dmi|dzyaloshinski|kitaev|four-spin|triaxial|applied-field-strength|alloy|intermixing|(min|max)imum-height"
)
_TERMS_OF_INPUT = re.compile(r"dipole:solver|sim:enable-dipole|exchange:(dmi|kitaev|four-spin)|anisotropy:enable")


class Materials(NamedTuple):
    """By their numbers in the unit cell file. Those that are non-magnetic have no site."""

    sites: dict[int, Site]
    exchange: dict[tuple[int, int], float] | None
    notes: tuple[str, ...]
    doubts: tuple[str, ...]


class _Entry(NamedTuple):
    line: int
    value: str
    unit: str

    def numbers(self, count: int, key: str) -> list[float]:
        if len(words := self.value.replace(",", " ").split()) > count:
            raise MacroMCError(f"{key} takes {count} number{'s' * (count > 1)}, not {len(words)}")
        return numbers(words, count, key)

    def scaled(self, key: str, units: dict[str, float]) -> float:
        with in_line(self.line):
            if self.unit.lower() not in units:
                raise MacroMCError(f"{key} cannot have the unit {self.unit}")
            return self.numbers(1, key)[0] * units[self.unit.lower()]


def companions(cell_file: Path) -> tuple[Path, Path | None]:
    """The material file, and the `input` if that names this cell."""
    beside = sorted(path for path in cell_file.parent.iterdir() if path.suffix.lower() == ".mat")
    settings: Path | None = cell_file.with_name("input")
    text = "\n".join(_uncommented(settings)) if settings and settings.is_file() and settings.stat().st_size else ""
    if cell_file.name not in text:
        settings, text = None, ""
    named = re.findall(r"material:file\s*=\s*\"?([^\s\"]+)", text)
    chosen = [cell_file.parent / name for name in named] or [path for path in beside if path.stem == cell_file.stem]
    if len(chosen := chosen or beside) != 1:
        found = f"there are {', '.join(path.name for path in chosen)}" if chosen else "there is none"
        raise MacroMCError(
            f"it needs its material file beside it, as {cell_file.stem}.mat or the only .mat, and {found}"
        )
    return chosen[0], settings


def read_materials(path: Path, settings: Path | None, categories: list[int], normalised: bool) -> Materials:
    factor, doubts = _settings(settings) if settings else (1, [])
    with reading(path):
        entries = _entries(_uncommented(path))
        numbered = {category: _material_of(category, entries) for category in categories}
        sites, exchange, names = {}, {}, _names({own: entries[own] for own in numbered.values()})
        for category, own in numbered.items():
            if "non-magnetic" not in entries[own]:
                sites[category] = _site(names[own], entries[own])
            for key, entry in entries[own].items():
                if found := _EXCHANGE.fullmatch(key):
                    exchange[own, int(found[1])] = factor * entry.scaled(key, _JOULES) if normalised else 0.0
                elif key.startswith("temperature-rescaling"):
                    doubts.append("its temperature rescaling is not applied: these are plain classical spins")
    unused = sorted({key for own in entries.values() for key in own if not (key in _USED or _EXCHANGE.fullmatch(key))})
    doubts += mistyped(unused, _USED)
    notes = [f"moments and anisotropies are from {path.name}", *([f"not used: {', '.join(unused)}"] if unused else [])]
    notes += ["exchange:ab-initio doubles the exchange-matrix"] if normalised and factor > 1 else []
    notes += ["as in VAMPIRE, the cell's own values replace the exchange-matrix"] if exchange and not normalised else []
    pairs = {(one, other): (numbered[one], numbered[other]) for one in numbered for other in numbered}
    by_category = {pair: exchange[own] for pair, own in pairs.items() if own in exchange}
    return Materials(sites, by_category if normalised else None, tuple(notes), tuple(dict.fromkeys(doubts)))


def _names(entries: dict[int, dict[str, _Entry]]) -> dict[int, str]:
    """Fit for a column, and numbered where they are alike."""
    given = {own: keys["material-name"].value if "material-name" in keys else "" for own, keys in entries.items()}
    names = {own: re.sub(r"^(?=\d)", "material", re.sub(r"\W", "_", name.strip('"'))) for own, name in given.items()}
    unique = [name for name in names.values() if name and list(names.values()).count(name) == 1]
    return {own: name if name in unique else f"{name or 'material'}{own}" for own, name in names.items()}


def _uncommented(path: Path) -> list[str]:
    return [line.partition("#")[0].strip() for line in read_lines(path)]


def _settings(path: Path) -> tuple[int, list[str]]:
    """The factor of the exchange-matrix, and what is left to the user."""
    factor, doubts = 1, []
    with reading(path):
        for line, text in enumerate(_uncommented(path), 1):
            key, _, value = (part.strip() for part in text.lower().partition("="))
            if re.match(r"false|[-+]?0*\.?0+(\s|!|$)", value):
                continue
            if _TERMS_OF_INPUT.match(key):
                with in_line(line):
                    raise lacking(f"{'dipolar term' if 'dipole' in key else 'such term'} ({key})")
            factor = 2 if key == "exchange:ab-initio" else factor
            if key == "sim:applied-field-strength":
                doubts.append(f"the field in {path.name} is not taken; give it by --field")
    return factor, doubts


def _entries(lines: list[str]) -> dict[int, dict[str, _Entry]]:
    """Of each material, by key."""
    entries: dict[int, dict[str, _Entry]] = {}
    for line, text in enumerate(lines, 1):
        if text and not re.match(r"(?i)material\s*:\s*num-materials", text):
            with in_line(line):
                if not (found := _LINE.fullmatch(text)):
                    raise MacroMCError("it is not of the form material[1]:key = value")
                own = entries.setdefault(whole_number("the number of a material", found[1]), {})
                own[found[2].lower()] = _Entry(line, (found[3] or "").strip(), (found[4] or "").strip())
    return entries


def _material_of(category: int, entries: dict[int, dict[str, _Entry]]) -> int:
    """Materials count from 1 here, and from 0 in the unit cell file."""
    key = "unit-cell-category"
    found = [
        own for own, keys in entries.items() if (keys[key].scaled(key, {"": 1}) if key in keys else own) == category + 1
    ]
    if len(found) != 1:
        raise MacroMCError(
            f"the cell's material {category} needs one material[{category + 1}], and there are {len(found)}"
        )
    return found[0]


def _site(name: str, entries: dict[str, _Entry]) -> Site:
    site, strength, axis = Site(name, moment=_USUAL_MOMENT), 0.0, [0.0, 0.0, 1.0]
    for key, entry in entries.items():
        if key == "atomic-spin-moment":
            site = site._replace(moment=entry.scaled(key, _MAGNETONS))
        elif key == "density":
            site = site._replace(occupancy=entry.scaled(key, {"": 1}))
        elif key in _UNIAXIAL:
            strength = entry.scaled(key, _JOULES)
        with in_line(entry.line):
            if key == "uniaxial-anisotropy-direction":
                if entry.value.startswith("random"):
                    raise lacking("random anisotropy")
                uniaxial(1, axis := entry.numbers(3, key))
            neutral = "1" if "maximum-height" in key else "0"
            idle = re.fullmatch(rf"([-+]?0*{neutral}(\.0*)?(e[-+]?\d+)?[, ]*)+|false", entry.value.lower())
            if _OTHER_TERMS.search(key) and not (key in _UNIAXIAL or _EXCHANGE.fullmatch(key) or idle):
                raise lacking(key.partition("[")[0])
            if site.moment > 1e6:
                raise MacroMCError("a moment without a unit is in J/T; add !muB")
            check_site(site, name)
    return site._replace(anisotropy=as_anisotropy(uniaxial(strength, axis)))
