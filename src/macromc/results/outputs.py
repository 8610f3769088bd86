"""No command destroys another's results: each holds its outputs, and first reads what is there.

A folder has no marker. The headers of its files say which command made it, and for which Hamiltonian.
"""

import os
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from macromc.models.base import Model, facts_of
from macromc.results.dos_file import upgraded
from macromc.results.kinds import contents_of, difference, mismatch
from macromc.results.measurement import Measurement
from macromc.results.table import read_table
from macromc.runtime.errors import Interrupted, MacroMCError
from macromc.runtime.writing import PathLike, holding, put_aside

# The kind of each file in a command's folder.
_FILES = {
    "run": {
        "pool.h5": "pool",
        "thermo.csv": "thermo",
        "replicas.csv": "replicas",
        "dos.csv": "dos",
        "overview.png": "picture",
    },
    "average": {"samples.csv": "samples", "thermo.csv": "mean", "replicas.csv": "replicas"},
    "transition": {
        **{f"{kind}.csv": kind for kind in ("transition", "candidates", "sizes")},
        **dict.fromkeys(("transition.png", "transition.pdf", "evidence.png"), "picture"),
        **{f"{stage}/L*/pool.h5": "pool" for stage in ("scan*", "T[0-9]*")},
        **{f"{stage}/L*/thermo.csv": "thermo" for stage in ("scan*", "T[0-9]*")},
    },
}
# Any of these shows that the command has worked there, even if it was stopped or Snakemake has deleted its tables.
_SIGNS = {"run": ["pool.h5"], "average": ["samples.csv"], "transition": ["transition.csv", "scan*/L*/pool.h5"]}
_NOUNS = {"run": "a run", "average": "an average", "transition": "a transition"}

AtSize = Callable[[int], Model]


@contextmanager
def owned_folder(
    output: PathLike | None,
    command: str,
    hamiltonian: Mapping[str, str],
    set_aside: bool,
    at_size: AtSize | None = None,
) -> Iterator[Path]:
    """`output`, for this command alone and with no results in it that do not suit; or a temporary folder.

    `hamiltonian` is a model's description. For a transition it may be of any size, or of none. But the fingerprints of
    a custom model change with its size, so an edit of one is noticed only with `at_size`, which builds it.
    """
    with _folder_for(output) as folder, holding(*(folder / name for name in _names(command)), folder=folder):
        present = [each for each in _FILES if _has_worked(each, folder)]
        for each in [*(other for other in present if other != command), command]:
            if misfits := _misfits(folder, each, command, hamiltonian, at_size):
                reason = next(iter(misfits.values()))
                if not set_aside:
                    raise MacroMCError(f"{reason}; choose another folder with -o, or give --set-aside")
                # Pictures, and the tables of a custom model's transition, cannot tell that they do not suit.
                derived = [path for path, kind in _derived(folder, each).items() if contents_of(path).kind == kind]
                put_aside(list(dict.fromkeys([*misfits, *derived])), reason)
        if strays := _strays(folder, command):
            put_aside(strays, f"{strays[0]} would be replaced, and is not from {_NOUNS[command]} in that folder")
        yield folder


@contextmanager
def owned_files(kinds: Mapping[Path, str], inputs: Collection[PathLike]) -> Iterator[None]:
    """For a command that is told each file. It may replace one of the same kind, unless that is part of a folder's
    results, and the new one is made neither from it nor from that folder's pool."""
    sources = set(map(os.path.realpath, inputs))
    with holding(*kinds):
        for path, kind in kinds.items():
            if reason := mismatch(path, kind):
                raise MacroMCError(f"{reason}; write to another file, or remove it")
            real = Path(os.path.realpath(path))
            if (owner := _owner(real)) and not sources & {str(real), os.path.realpath(real.with_name("pool.h5"))}:
                raise MacroMCError(f"{path} is among the results of `{owner}`; write to another file, or remove it")
        yield


def transition_in(folder: Path) -> Measurement | None:
    """The temperature that `transition` has found in a folder that is owned. That of a film may be of another."""
    with suppress(MacroMCError, KeyError, ValueError):
        header, columns = read_table(folder / "transition.csv", "transition")
        row = columns["quantity"].tolist().index("temperature")
        if header.get("thickness", "1") == "1":
            return Measurement(float(columns["value"][row]), float(columns["error"][row]))
    return None


@contextmanager
def _folder_for(output: PathLike | None) -> Iterator[Path]:
    """That one, or a temporary one."""
    if output is not None:
        try:
            yield Path(output)
        except Interrupted as stop:  # between two jobs, which would have said so themselves
            message = str(stop) if str(stop) != "stopped" else "stopped; the same command resumes"
            raise Interrupted(stop.signal_number, message) from None
        return
    with tempfile.TemporaryDirectory(prefix="macromc-") as folder:
        try:
            yield Path(folder)
        except Interrupted as stop:  # its checkpoint goes with the folder
            raise Interrupted(stop.signal_number, "stopped; only a run with `output` can be resumed") from None


def _names(command: str) -> dict[str, str]:
    """Outside subfolders."""
    return {name: kind for name, kind in _FILES[command].items() if "/" not in name}


def _found(folder: Path, command: str) -> dict[Path, str]:
    """With the kind that each should have."""
    return {path: kind for pattern, kind in _FILES[command].items() for path in sorted(folder.glob(pattern))}


def _derived(folder: Path, command: str) -> dict[Path, str]:
    """The tables and pictures that it writes anew every time."""
    return {folder / name: kind for name, kind in _names(command).items() if kind not in ("pool", "samples")}


def _has_worked(command: str, folder: Path) -> bool:
    return any(
        contents_of(path).kind == _FILES[command][sign] for sign in _SIGNS[command] for path in folder.glob(sign)
    )


def _owner(path: Path) -> str | None:
    """Only a whole set of files counts, since the single stages are often given the same names."""
    for command in _FILES:
        names = _names(command)
        if path.name in names and all(contents_of(path.with_name(name)).kind == names[name] for name in names):
            return command
    by_size = [pattern for pattern in _FILES["transition"] if "/" in pattern]
    if path.exists() and any(map(path.match, by_size)) and _has_worked("transition", path.parents[2]):
        return "transition"
    return None


def _strays(folder: Path, command: str) -> list[Path]:
    """Files that could not be made again: another program's, or ours without the samples behind them."""
    worked = _has_worked(command, folder)
    return [path for path in _derived(folder, command) if path.exists() and not (worked and contents_of(path).kind)]


def _misfits(
    folder: Path, maker: str, command: str, hamiltonian: Mapping[str, str], at_size: AtSize | None
) -> dict[Path, str]:
    """Those files of `maker` that do not suit `command`, each with the reason."""
    reasons = {}
    for path, kind in _found(folder, maker).items():
        if maker == command and (reason := mismatch(path, kind)):
            reasons[path] = reason
        elif stored := _described(path, kind):
            wanted, ignored = hamiltonian, set[str]()
            if "transition" in (maker, command):
                wanted, ignored = _at_size_of(stored, hamiltonian, at_size)
                ignored.add("order_axes")  # it may choose them, and keeps the pools of each choice apart
            if path.parent != folder:
                ignored.add("boundaries")  # an open lattice may be judged on its periodic twin
            if maker != command or path.parent != folder:
                ignored.add("thickness")  # other files have it in their size
            of_transition = stored if maker == "transition" else hamiltonian
            beside_mean = {maker, command} == {"run", "transition"} and "disorder_seed" not in of_transition
            if beside_mean or ("-sample" in path.parent.name and path.parent != folder):
                ignored.add("disorder_seed")  # one draw of the many that a transition averages
            if maker == "average":
                ignored.add("wave_vector")  # a mean does not record it
            if differs := difference(stored, wanted, ignored):
                holds = f"{folder} holds {_NOUNS[maker]} of {stored.get('model', 'an unnamed model')}"
                reasons[path] = holds if {maker, command} == {"run", "average"} else f"{holds} with {differs}"
    return reasons


def _described(path: Path, kind: str) -> Mapping[str, str]:
    """Nothing for a picture, or for a file that is not of that kind."""
    if kind == "pool":
        from macromc.results.pool_file import read_pool_description  # here, so that other commands start without h5py

        with suppress(MacroMCError):  # whoever needs the pool says what is wrong with it
            return read_pool_description(path)
    found, header = contents_of(path)
    if found != kind:
        return {}
    return upgraded(header, 1) if kind == "dos" and header.get("format_version") == "1" else header


def _at_size_of(
    stored: Mapping[str, str], hamiltonian: Mapping[str, str], at_size: AtSize | None
) -> tuple[Mapping[str, str], set[str]]:
    """The description to compare with, and the entries to leave out."""
    if at_size and "definition" in stored:
        with suppress(Exception):  # a user's model may fail at a size that was not asked for
            return facts_of(at_size(int(stored["size"]))).describe(), set()
    return hamiltonian, {"size", "definition", "checksum"}
