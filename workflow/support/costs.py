"""Memory and run time that a job asks a cluster for. They follow from its size, and grow on each retry."""

import math

_BASE_MB = 700  # Python, Numba and a first compilation
_NANOSECONDS = {"ising": 2.0, "ea": 2.0, "potts": 2.5, "ffxy": 5.0, "xy": 5.0}  # an update, on a slow core
_CUSTOM_NANOSECONDS = 40.0
_ACCELERATED = 5
DEFAULT_UPDATES = 2e11  # where the library stops when it is given no number of sweeps


def memory_mb(attempt: int, sites: float = 0, samples: float = 0) -> int:
    """`samples` are those held in memory at once; sampling itself holds none."""
    return math.ceil((_BASE_MB + (sites * 20_000 + samples * 90) / 1e6) * 2 ** (attempt - 1))


def minutes(attempt: int, model: str = "ising", updates: float = 0, accelerated: bool = False) -> int:
    nanoseconds = _NANOSECONDS.get(model, _CUSTOM_NANOSECONDS) * (_ACCELERATED if accelerated else 1)
    return math.ceil((5 + updates * nanoseconds / 6e10) * 2 ** (attempt - 1))


def updates_to_converge(sites: float) -> float:
    """A generous guess: diffusion across the energies takes of the order of N sweeps."""
    return min(DEFAULT_UPDATES, 1e9 + 5_000.0 * sites**2)
