"""The runs that the user's studies stand for."""

import hashlib
import re
from dataclasses import dataclass

from macromc.errors import MacroMCError
from macromc.io.bond_file import read_bonds
from macromc.models.build import make_model
from macromc.seeds import derive_seed
from support.settings import Config

_MODEL_KEYS = ("lattice", "q", "bin_width")
_RUN_KEYS = ("temperatures", "walkers", "sweeps", "target_error", "moves", "bonds", "first_site")


@dataclass(frozen=True)
class Run:
    flags: list[str]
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


def _runs(study: Config, seed: int) -> dict[str, Run]:
    disordered = study["model"].lower() == "ea" and "bonds" not in study
    if "disorder_samples" in study and not disordered:
        raise MacroMCError("disorder_samples applies only to the model ea without bonds")
    if "sizes" not in study and "bonds" not in study:
        raise MacroMCError("it needs sizes, or bonds")
    options = {key: study[key] for key in _MODEL_KEYS if key in study}
    flags = [f"--{key.replace('_', '-')}={study[key]}" for key in ("model", *_MODEL_KEYS, *_RUN_KEYS) if key in study]
    flags += ["--negate-bonds"] * study.get("negate_bonds", False)
    files = [re.sub(r"(?<=\.py):\w+$", "", study["model"])] if ".py" in study["model"] else []
    if "bonds" in study:
        options["bonds"] = read_bonds(study["bonds"], first_site=study.get("first_site"))
        files.append(study["bonds"])
    runs = {}
    for size in study.get("sizes", [None]):
        model = make_model(study["model"], size, **options, **({"disorder_seed": 0} if disordered else {}))
        for sample in range(1, study.get("disorder_samples", 1) + 1):
            name = (f"L{folder_name(size)}" if size else "graph") + (f"_sample{sample}" if disordered else "")
            own = [f"--seed={derive_seed(seed, study['name'], name)}", *([f"--size={size}"] if size else [])]
            own += [f"--disorder-seed={derive_seed(seed, 'disorder', name) % 10**9}"] * disordered
            runs[name] = Run(
                flags + own, files, model.name, model.n_sites, study.get("walkers", 32), study.get("sweeps")
            )
    return runs
