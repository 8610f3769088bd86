"""Answers a line of JSON, `[size, sweeps]`, by mapping and correcting a whole Ising DOS.

The answer is the CPU seconds, the mean absolute error of ln Ω that its error bars lead one to expect, and that found.
It runs on every release, so it uses only what the first one offered.
"""

import json
import sys
import time
import warnings

import numpy as np

import macromc


def corrected(size: int, sweeps: int) -> macromc.Dos:
    bases = [macromc.estimate_dos(macromc.make_model("ising", base), tolerance=0.05, threads=1) for base in (8, 16)]
    return macromc.correct_dos(macromc.map_dos(bases, size, method="convolution"), sweeps=sweeps, threads=1)


warnings.simplefilter("ignore", macromc.MacroMCWarning)
corrected(32, 100)  # compiles
for line in sys.stdin:
    start = time.process_time()
    dos = corrected(*json.loads(line))
    seconds, exact = time.process_time() - start, macromc.exact_dos(dos.model)
    found = np.abs(dos.ln_dos - exact.ln_dos).mean() if len(dos.energy) == len(exact.energy) else np.inf
    print(json.dumps([seconds, np.sqrt(2 / np.pi) * np.nanmean(dos.ln_dos_err), found]), flush=True)
