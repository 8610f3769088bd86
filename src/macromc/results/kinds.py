"""What a file holds, so that no result is replaced by one of another kind, or of another Hamiltonian."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from macromc.models.options import MODEL_KEYS
from macromc.results.header import split_header
from macromc.runtime.errors import MacroMCError
from macromc.runtime.text.lines import read_lines
from macromc.runtime.writing import PathLike, put_aside

_PICTURE = re.compile(rb"\x89PNG|%PDF|<\?xml.{0,300}<svg", re.DOTALL)
_HDF5_KIND = re.compile(rb"macromc-(pool|lattices)")
_BLOCK_BYTES = 2**16
# These share the format of thermo.csv, and are told apart by a column.
_THERMO_KINDS = {"disorder_seed": "samples", "flagged_samples": "mean"}
_NOUNS = {
    "pool": "a pool",
    "lattices": "a file of drawn lattices",
    "picture": "a picture",
    "structure": "a structure factor",
    "dos": "a DOS",
    "thermo": "a table of thermodynamics",
    "mean": "a mean over the disorder",
    **{kind: f"a table of {kind}" for kind in ("samples", "replicas", "sizes", "candidates")},
}
_TOO_LONG = {
    "bonds": "other bonds",
    "cell": "another cell",
    "hamiltonian": "other sites or bonds",
    **dict.fromkeys(("definition", "checksum"), "another definition"),
}


class Contents(NamedTuple):
    """The `kind` is empty for a missing file, or another program's. Only a table has a `header`."""

    kind: str
    header: dict[str, str]


def contents_of(path: Path) -> Contents:
    with suppress(OSError, MacroMCError):
        if path.is_file():
            return _read(path)
    return Contents("", {})


def table_kind(stated: str, column_names: Collection[str]) -> str:
    special = (kind for name, kind in _THERMO_KINDS.items() if stated == "thermo" and name in column_names)
    return next(special, stated)


def mismatch(path: Path, kind: str) -> str:
    """What the file is, if it is ours and not of that kind."""
    found = contents_of(path).kind
    return "" if found in ("", kind) else f"{path} is {_noun(found)}, and not {_noun(kind)}"


def make_way(path: PathLike, kind: str) -> None:
    """For writers. Their work is done, and a refusal would lose it."""
    if reason := mismatch(Path(path), kind):
        put_aside([Path(path)], reason)


def _noun(kind: str) -> str:
    return _NOUNS.get(kind, f"a {kind} file")


def _read(path: Path) -> Contents:
    with path.open("rb") as file:
        block = file.read(_BLOCK_BYTES)
        if _PICTURE.match(block):
            return Contents("picture", {})
        if block.startswith(b"\x89HDF"):
            # By its bytes, since h5py cannot open a pool that is damaged, or that a program is changing.
            while block and not (mark := _HDF5_KIND.search(block)):
                block = file.read(_BLOCK_BYTES)
            return Contents(mark[1].decode() if mark else "", {})
    lines = read_lines(path)
    header, start, _ = split_header(lines, "thermo")
    if not (stated := header.get("format", "")).startswith("macromc-"):
        return Contents("", {})
    names = re.findall(r"\w+", "".join(lines[start : start + 1]))
    return Contents(table_kind(stated.removeprefix("macromc-"), names), header)


def difference(stored: Mapping[str, str], wanted: Mapping[str, str], ignored: Collection[str] = ()) -> str:
    """The first entry in which two descriptions differ. Their bins may."""
    keys = [key for key in (*MODEL_KEYS, "thickness") if key not in ("bin_width", *ignored)]
    differing = [key for key in keys if stored.get(key) != wanted.get(key)]
    if "energy_step" not in stored:  # the second release did not record that of a custom model
        differing = [key for key in differing if key != "energy_step"]
    if "checksum" not in stored:  # the first release recorded only the definition of a custom model
        differing = [key for key in differing if key in stored or key not in ("checksum", "parameters")]
    elif differing == ["parameters"] and "checksum" not in ignored:  # they count only by their effect
        return ""
    if not differing:
        return ""
    key = differing[0]
    return (
        _TOO_LONG.get(key)
        or f"{key.replace('_', ' ')} {stored.get(key, 'none')} where this run has {wanted.get(key, 'none')}"
    )
