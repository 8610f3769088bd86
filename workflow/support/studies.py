"""The runs that the user's studies stand for."""

import hashlib
import re
from dataclasses import dataclass
from typing import Any

from macromc import MacroMCError, Model, derive_seed, make_model, read_bonds
from support import costs
from support.settings import Config

_MODEL_KEYS = (
    *("model", "lattice", "q", "bin_width", "bonds", "first_site", "negate_bonds", "boundaries", "couplings"),
    *("field", "crystal_field", "disorder", "disorder_seed", "wave_vector", "set"),
)
_RUN_KEYS = ("temperatures", "walkers", "sweeps", "target_error", "moves")


@dataclass(frozen=True)
class Run:
    flags: list[str]
    files: list[str]  # that the user supplied: bonds, a cell, or a model's definition
    model: Model  # with any disorder
    walkers: int
    sweeps: int | None

    def memory_mb(self, attempt: int) -> int:
        return costs.memory_mb(attempt, self.model.n_sites, self.walkers * self.sweeps if self.sweeps else 3e7)

    def minutes(self, attempt: int) -> int:
        weights = costs.work_to_converge(self.model, self.model.n_sites)
        sweep = self.model.n_sites * self.model.dynamics.update_cost("cluster")
        return costs.minutes(attempt, weights + (self.walkers * self.sweeps * sweep if self.sweeps else weights))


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


def _model(model: str, first_site: int | None = None, negate_bonds: bool = False, **options: Any) -> Model:
    if "bonds" in options:
        options["bonds"] = read_bonds(options["bonds"], first_site=first_site, negate=negate_bonds)
    return make_model(model, **options)


def _runs(study: Config, seed: int) -> dict[str, Run]:
    disordered = (study["model"].lower() == "ea" or "disorder" in study) and not {"bonds", "disorder_seed"} & set(study)
    if "sizes" not in study and "bonds" not in study:
        raise MacroMCError("it needs sizes, or bonds")
    files = [re.sub(r"(?<=\.py):\w+$", "", study["model"])] if ".py" in study["model"] else []
    files += [study["bonds"]] if "bonds" in study else []
    files += [study["lattice"]] if study.get("lattice", "").lower().endswith(".toml") else []
    runs = {}
    for size in study.get("sizes", [None]):
        shared = {key: study[key] for key in _MODEL_KEYS if key in study} | ({"size": size} if size else {})
        model = _model(**shared, **({"disorder_seed": 0} if disordered else {}))
        if "disorder_samples" in study and not disordered:  # only now, since a wrong model is the likelier cause
            raise MacroMCError(
                "disorder_samples applies only to the model ea or with disorder, and without bonds or disorder_seed"
            )
        for sample in range(1, study.get("disorder_samples", 1) + 1):
            name = (f"L{folder_name(size)}" if size else "graph") + (f"_sample{sample}" if disordered else "")
            disorder = {"disorder_seed": derive_seed(seed, "disorder", name) % 10**9} if disordered else {}
            walks = {key: study[key] for key in _RUN_KEYS if key in study}
            flags = _flags({**shared, **disorder, **walks, "seed": derive_seed(seed, study["name"], name)})
            runs[name] = Run(flags, files, model, walks.get("walkers", 32), walks.get("sweeps"))
    return runs


def _flags(options: Config) -> list[str]:
    named = {f"--{key.replace('_', '-')}": value for key, value in options.items() if value is not False}
    parameters = [f"--set={name}={value!r}" for name, value in named.pop("--set", {}).items()]
    return [flag if value is True else f"{flag}={value}" for flag, value in named.items()] + parameters
