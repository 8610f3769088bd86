"""The range of energy that some temperatures need."""

import math

import numpy as np

from macromc.density import Dos

DEFAULT_SIGMAS = 4.5


def energy_window(dos: Dos, temperatures: np.ndarray, sigmas: float = DEFAULT_SIGMAS) -> tuple[int, int]:
    """The first and last level. Each side leaves out the Boltzmann weight of a normal tail beyond `sigmas`."""
    tail = math.erfc(sigmas / math.sqrt(2)) / 2
    hottest = max(float(np.max(temperatures)), dos.model.mixing_temperature)
    low = int(np.searchsorted(np.cumsum(dos.boltzmann(float(np.min(temperatures)))), tail))
    high = len(dos.energy) - 1 - int(np.searchsorted(np.cumsum(dos.boltzmann(hottest)[::-1]), tail))
    # A walker needs room to move, however few levels carry weight.
    high = min(len(dos.energy) - 1, max(high, low + 2 * dos.model.levels.reach))
    return int(dos.level[min(low, high - 1)]), int(dos.level[high])


def table_over(dos: Dos, first: int, last: int) -> np.ndarray:
    """ln Ω at every level of the range: straight across empty levels, and straight on beyond the ends."""
    level, wanted = dos.level, np.arange(first, last + 1)
    table = np.interp(wanted, level, dos.ln_dos)
    span = min(len(level) - 1, 2 * dos.model.levels.reach)
    for end, inner, beyond in ((0, span, wanted < level[0]), (-1, -1 - span, wanted > level[-1])):
        slope = (dos.ln_dos[inner] - dos.ln_dos[end]) / (level[inner] - level[end])
        table[beyond] += slope * (wanted[beyond] - level[end])
    return table
