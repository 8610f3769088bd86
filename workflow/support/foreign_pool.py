"""Sets aside a pool of another Hamiltonian, which `macromc run` refuses: `-m support.foreign_pool POOL HAMILTONIAN`."""

import json
import logging
import sys
from pathlib import Path

import h5py

from macromc.campaign.stored import model_difference, set_aside
from macromc.errors import MacroMCError
from macromc.models.build import model_from_header
from macromc.models.custom import CustomModel
from support.settings import Config
from support.studies import build_model


def set_aside_if_foreign(path: Path, hamiltonian: Config) -> None:
    """By the header alone, so that a pool which is too large for this job's memory waits for the retry."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            header = json.loads(file["header"][...].tobytes())["dos"]
    except (OSError, KeyError, ValueError):
        return  # `macromc run` names the damage
    wanted = build_model(**hamiltonian)
    try:
        stored = model_from_header(header, wanted if isinstance(wanted, CustomModel) else None)
        difference = model_difference(stored, wanted)
    except MacroMCError:
        difference = "another definition"
    if difference:
        set_aside(path, f"it has {difference}")


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    set_aside_if_foreign(Path(sys.argv[1]), json.loads(sys.argv[2]))
