"""Deliberately wrong tables of ln Ω."""

import numpy as np

from macromc.density import Dos
from macromc.dos.window import energy_window
from macromc.io.dos_file import read_dos, write_dos
from macromc.seeds import generator
from support.job import Job
from tables.phases import transition_of


def build(job: Job, kind: str, strength: float, seed: int) -> None:
    dos = read_dos(job.inputs[0])
    if kind == "noise1":
        added = generator(seed).normal(0, strength, len(dos.energy))
    elif kind == "tilted":  # the lower end of the window is then visited `strength` times as often as the upper
        first, last = energy_window(dos, np.array([transition_of(dos)]))
        added = np.log(strength) * (dos.level - first) / (last - first)
    else:
        added = np.sin(strength * dos.energy)
    provenance = {"method": kind, "seed": str(seed)}
    wrong = Dos(
        dos.model, dos.energy, dos.ln_dos + added, complete=dos.complete, converged=dos.converged, provenance=provenance
    )
    write_dos(wrong, job.outputs[0])
