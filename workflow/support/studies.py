"""The runs that the user's studies stand for."""

import hashlib
import re
from dataclasses import dataclass
from typing import Any

from macromc.errors import MacroMCError
from macromc.io.bond_file import read_bonds
from macromc.models.base import Model
from macromc.models.build import make_model
from macromc.seeds import derive_seed
from support.settings import Config

_MODEL_KEYS = ("model", "lattice", "q", "bin_width", "bonds", "first_site", "negate_bonds")
_RUN_KEYS = ("temperatures", "walkers", "sweeps", "target_error", "moves")


@dataclass(frozen=True)
class Run:
    flags: list[str]
    hamiltonian: Config  # for `build_model`
    files: list[str]  # that the user supplied: bonds, or a model's definition
    model: str
    sites: int
    walkers: int
    sweeps: int | None


def folder_name(name: str) -> str:
    """The name itself if it is plain. Otherwise its plain part and a digest, so that no two collide."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:60]
    return name if plain == name else f"{plain or 'study'}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def plan_studies(config: Config) -> dict[str, dict[str, Run]]:
    """By study folder, then by run folder. Each model is built once, so that mistakes show before any job."""
    plan: dict[str, dict[str, Run]] = {}
    for study in config["studies"]:
        if folder_name(study["name"]) in plan:
            raise MacroMCError(f"two studies are named {study['name']!r}")
        try:
            plan[folder_name(study["name"])] = _runs(study, config["seed"])
        except MacroMCError as error:
            raise MacroMCError(f"study {study['name']!r}: {error}") from None
    return plan


def build_model(model: str, first_site: int | None = None, negate_bonds: bool = False, **options: Any) -> Model:
    if "bonds" in options:
        options["bonds"] = read_bonds(options["bonds"], first_site=first_site, negate=negate_bonds)
    return make_model(model, **options)


def _runs(study: Config, seed: int) -> dict[str, Run]:
    disordered = study["model"].lower() == "ea" and "bonds" not in study
    if "sizes" not in study and "bonds" not in study:
        raise MacroMCError("it needs sizes, or bonds")
    files = [re.sub(r"(?<=\.py):\w+$", "", study["model"])] if ".py" in study["model"] else []
    files += [study["bonds"]] if "bonds" in study else []
    runs = {}
    for size in study.get("sizes", [None]):
        shared = {key: study[key] for key in _MODEL_KEYS if key in study} | ({"size": size} if size else {})
        model = build_model(**shared, disorder_seed=0 if disordered else None)
        if "disorder_samples" in study and not disordered:  # only now, since a wrong model is the likelier cause
            raise MacroMCError("disorder_samples applies only to the model ea without bonds")
        for sample in range(1, study.get("disorder_samples", 1) + 1):
            name = (f"L{folder_name(size)}" if size else "graph") + (f"_sample{sample}" if disordered else "")
            disorder = {"disorder_seed": derive_seed(seed, "disorder", name) % 10**9} if disordered else {}
            walks = {key: study[key] for key in _RUN_KEYS if key in study}
            flags = _flags({**shared, **disorder, **walks, "seed": derive_seed(seed, study["name"], name)})
            runs[name] = Run(
                flags,
                shared | disorder,
                files,
                model.name,
                model.n_sites,
                walks.get("walkers", 32),
                walks.get("sweeps"),
            )
    return runs


def _flags(options: Config) -> list[str]:
    named = {f"--{key.replace('_', '-')}": value for key, value in options.items() if value is not False}
    return [flag if value is True else f"{flag}={value}" for flag, value in named.items()]
