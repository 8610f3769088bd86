"""Flat-histogram walks as one would first write them in Numba, with one measurement in each sweep."""

import numba
import numpy as np


@numba.njit
def ising(spins: np.ndarray, ln_dos: np.ndarray, level: int, sweeps: int) -> tuple[int, float]:
    size, total = len(spins), 0.0
    for _ in range(sweeps):
        for _ in range(size * size):
            i, j = np.random.randint(size), np.random.randint(size)
            field = (
                spins[(i + 1) % size, j]
                + spins[(i - 1) % size, j]
                + spins[i, (j + 1) % size]
                + spins[i, (j - 1) % size]
            )
            target = level + spins[i, j] * field // 2
            if 0 <= target < len(ln_dos) and np.random.random() < np.exp(ln_dos[level] - ln_dos[target]):
                spins[i, j], level = -spins[i, j], target
        total += abs(spins.sum())
    return level, total


@numba.njit
def potts(colours: np.ndarray, ln_dos: np.ndarray, level: int, sweeps: int, q: int) -> tuple[int, float]:
    size, total = len(colours), 0.0
    for _ in range(sweeps):
        for _ in range(size * size):
            i, j = np.random.randint(size), np.random.randint(size)
            old = colours[i, j]
            new, target = (old + np.random.randint(1, q)) % q, level
            for other in (
                colours[(i + 1) % size, j],
                colours[(i - 1) % size, j],
                colours[i, (j + 1) % size],
                colours[i, (j - 1) % size],
            ):
                target += int(other == old) - int(other == new)
            if 0 <= target < len(ln_dos) and np.random.random() < np.exp(ln_dos[level] - ln_dos[target]):
                colours[i, j], level = new, target
        total += np.bincount(colours.ravel()).max()
    return level, total


@numba.njit
def ffxy(angles: np.ndarray, ln_dos: np.ndarray, above_bottom: float, sweeps: int, width: float) -> tuple[float, float]:
    size, total = len(angles), 0.0
    for _ in range(sweeps):
        for _ in range(size * size):
            i, j = np.random.randint(size), np.random.randint(size)
            old, sign = angles[i, j], 1.0 - 2 * (i % 2)
            new, target = old + np.random.uniform(-1.3, 1.3), above_bottom
            for other, coupling in (
                (angles[(i + 1) % size, j], 1.0),
                (angles[(i - 1) % size, j], 1.0),
                (angles[i, (j + 1) % size], sign),
                (angles[i, (j - 1) % size], sign),
            ):
                target += coupling * (np.cos(old - other) - np.cos(new - other))
            here, there = int(above_bottom / width), int(target / width)
            if target >= 0 and there < len(ln_dos) and np.random.random() < np.exp(ln_dos[here] - ln_dos[there]):
                angles[i, j], above_bottom = new % (2 * np.pi), target
        for i in range(size):
            for j in range(size):
                total += np.sin(angles[i, j] - angles[(i + 1) % size, j]) + np.sin(
                    angles[i, j] - angles[i, (j + 1) % size]
                )
    return above_bottom, total
