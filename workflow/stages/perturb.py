"""Deliberately wrong tables of ln Ω."""

import numpy as np

import macromc
from macromc import Dos
from support.job import Job


def build(job: Job, kind: str, strength: float, seed: int) -> None:
    dos = macromc.read_dos(job.inputs[0])
    if kind == "noise1":
        added = np.random.default_rng(macromc.derive_seed(seed)).normal(0, strength, len(dos.energy))
    elif kind == "tilted":  # the lower end of the window is then visited `strength` times as often as the upper
        first, last = dos.window(macromc.equal_weight_temperature(dos))
        added = np.log(strength) * (dos.level - first) / (last - first)
    else:
        added = np.sin(strength * dos.energy)
    provenance = {"method": kind, "seed": str(seed)}
    wrong = Dos(
        dos.model, dos.energy, dos.ln_dos + added, complete=dos.complete, converged=dos.converged, provenance=provenance
    )
    macromc.write_dos(wrong, job.outputs[0])
