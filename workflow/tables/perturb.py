"""Deliberately wrong tables of ln Ω."""

import numpy as np

from macromc.density import Dos
from macromc.io.dos_file import read_dos, write_dos
from macromc.seeds import generator
from support.job import Job
from tables.phases import transition_of, two_phases


def build(job: Job, kind: str, strength: float, seed: int) -> None:
    dos = read_dos(job.inputs[0])
    if kind == "noise1":
        added = generator(seed).normal(0, strength, len(dos.energy))
    elif kind == "tilted":  # the ordered peak is then visited `strength` times as often as the disordered one
        phases = two_phases(dos.energy, dos.boltzmann(transition_of(dos)))
        added = np.log(strength) * (dos.energy - phases.ordered_peak) / (phases.disordered_peak - phases.ordered_peak)
    else:
        added = np.sin(strength * dos.energy)
    provenance = {"method": kind, "seed": str(seed)}
    wrong = Dos(
        dos.model, dos.energy, dos.ln_dos + added, complete=dos.complete, converged=dos.converged, provenance=provenance
    )
    write_dos(wrong, job.outputs[0])
