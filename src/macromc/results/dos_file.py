"""A density of states as a table."""

import re
from collections.abc import Mapping

import numpy as np

from macromc.models.base import Model, facts_of
from macromc.models.build import CustomSource, model_from_header
from macromc.models.options import MODEL_KEYS, format_version
from macromc.results.dos import Dos, log_sum_exp
from macromc.results.table import FILE_KEYS, parse_table, write_table
from macromc.runtime.errors import MacroMCError, log
from macromc.runtime.text.lines import read_lines, reading
from macromc.runtime.writing import PathLike

_FLAGS = ("complete", "normalised", "converged")
_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}
# The first release recorded a forced import only by its fault, among what it had inferred.
_FORCED_BEFORE = re.compile(r"(ln Ω (jumps|spans|changes)|Ω peaks at|it lacks this|it starts at)[^;]*")
_SHIELD = "provenance."  # before a provenance key that would be taken for one of the other entries


def write_dos(dos: Dos, path: PathLike) -> None:
    """Writes a DOS as a CSV table, whole or not at all.

    Parameters
    ----------
    dos : Dos
    path : path
    """
    write_table(path, "dos", dos_header(dos), dos_columns(dos))


def read_dos(path: PathLike, model: CustomSource | None = None) -> Dos:
    """Reads a DOS file of macromc. For other layouts there is `import_dos`.

    Parameters
    ----------
    path : path
    model : CustomModel, its class or "FILE.py", optional
        Needed only for a custom model, since a file never names code to run.

    Returns
    -------
    Dos
    """
    with reading(path):
        return dos_from_parts(*parse_table(read_lines(path), "dos"), model)


def upgraded(header: Mapping[str, str], version: float) -> dict[str, str]:
    """Keys that describe a model today were free for a user's own notes in the versions before them."""
    return {(_SHIELD + key if version < MODEL_KEYS.get(key, 0) else key): value for key, value in header.items()}


def dos_header(dos: Dos) -> dict[str, str]:
    header = facts_of(dos.model).describe() | {flag: "yes" if getattr(dos, flag) else "no" for flag in _FLAGS}
    header["levels"] = str(len(dos.energy))
    header |= {"units": "energies in K"} if facts_of(dos.model).units else {}
    for key, value in dos.provenance.items():
        taken = key in (*MODEL_KEYS, *_FLAGS, "levels", *FILE_KEYS) or key.startswith(_SHIELD)
        header[_SHIELD + key if taken else key] = str(value)
    return header


def dos_columns(dos: Dos) -> dict[str, np.ndarray]:
    columns = {"energy": dos.energy, "ln_dos": dos.ln_dos, "ln_dos_err": dos.ln_dos_err}
    for number, replica in enumerate(dos.replicas if dos.replicas.size else (), 1):
        offsets = (replica - dos.ln_dos).tolist()
        columns[f"jackknife_{number}"] = np.array([float(f"{offset:.6g}") for offset in offsets])
    return columns


def dos_from_parts(
    header: Mapping[str, str], columns: Mapping[str, np.ndarray], model: CustomSource | None = None
) -> Dos:
    """The inverse of `dos_header` and `dos_columns`. The rows may be in any order."""
    header = upgraded(header, float(header.get("format_version", format_version(header, 2))))
    built = model_from_header(header, model)
    columns = {re.sub(r"[\s-]+", "_", name.lower()): values for name, values in columns.items()}
    if unused := [name for name in columns if not re.fullmatch(r"energy|ln_dos(_err)?|jackknife_\d+", name)]:
        log.info("columns of the DOS that are not used: %s", ", ".join(unused))
    energy = _numbers(columns, "energy")
    order = np.argsort(energy, kind="stable")
    energy, ln_dos = _snapped(energy[order], built), _numbers(columns, "ln_dos")[order]
    if not (finite := np.isfinite(energy) & np.isfinite(ln_dos)).all():
        raise MacroMCError(f"data row {order[~finite].min() + 1} lacks a finite energy or ln_dos")
    if len(energy) < 2:
        raise MacroMCError("a DOS needs at least two levels")
    n_replicas = sum(bool(re.fullmatch(r"jackknife_\d+", name)) for name in columns)
    replicas = [ln_dos + _numbers(columns, f"jackknife_{k + 1}")[order] for k in range(n_replicas)]
    possible = facts_of(built).can_have(built.levels.energy(np.arange(built.levels.count))).sum()
    if header.get("levels", str(len(energy))) != str(len(energy)):  # rows were removed or added since
        header = {key: value for key, value in header.items() if key not in ("complete", "sampled_for")}
        header["edited"] = "its rows"
    if (fault := _FORCED_BEFORE.search(header.get("inferred", ""))) and "forced" not in header:
        header = {**header, "forced": fault[0]}
    return Dos(
        built,
        energy,
        ln_dos,
        _numbers(columns, "ln_dos_err")[order] if "ln_dos_err" in columns else np.empty(0),
        complete=_flag(header, "complete", len(energy) == possible),
        normalised=_flag(header, "normalised", abs(log_sum_exp(ln_dos) - built.ln_states) < 1e-3),
        converged=_flag(header, "converged", True),
        replicas=np.array(replicas),
        provenance={
            key.removeprefix(_SHIELD): value
            for key, value in header.items()
            if key not in (*MODEL_KEYS, *_FLAGS, "levels", *FILE_KEYS)
        },
    )


def _numbers(columns: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    if name not in columns:
        raise MacroMCError(f"it has no column {name}; bring in other layouts with `macromc import`")
    values = np.asarray(columns[name])
    if values.dtype.kind not in "iuf":
        raise MacroMCError(f"its column {name} holds text, not numbers")
    return values.astype(float)


def _snapped(energy: np.ndarray, model: Model) -> np.ndarray:
    """Undoes rounding. An energy that is further from a level stays, for `Dos` to refuse."""
    levels = model.levels
    if (outside := np.abs(energy - levels.lowest) > 2 * levels.count * levels.step).any():
        raise MacroMCError(f"{model} cannot have the energy {energy[outside][0]:.10g}")
    nearest = levels.energy(levels.index(np.nan_to_num(energy)))
    tolerance = levels.step * (0.2 if levels.binned else 0.02)
    return np.where(np.abs(nearest - energy) < tolerance, nearest, energy)


def _flag(header: Mapping[str, str], name: str, otherwise: object) -> bool:
    if name not in header:
        return bool(otherwise)
    if header[name].lower() not in _ANSWERS:
        raise MacroMCError(f"its entry `{name}` must be yes or no, not {header[name]!r}")
    return _ANSWERS[header[name].lower()]
