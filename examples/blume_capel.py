"""The Blume-Capel model: H = −Σ s s + D Σ s² on a square lattice, with s = −1, 0 or 1."""

import numpy as np

from macromc import CustomModel

STEPS = [(0, 1), (1, 0), (0, -1), (-1, 0)]
SITE = np.dtype([("neighbours", np.int32, 4), ("D", np.float64)])


class BlumeCapel(CustomModel):
    observables = ("magnetisation", "density")
    order_parameter = "magnetisation"

    def __init__(self, size: int, D: float = 1.0) -> None:
        n, self.D = size * size, D
        row, column = np.divmod(np.arange(n), size)
        data = np.zeros(n, SITE)
        data["neighbours"].T[:] = [(row + down) % size * size + (column + right) % size for down, right in STEPS]
        data["D"] = D
        binned = round(D) != D
        super().__init__(
            size,
            n_sites=n,
            ln_states=n * np.log(3),
            energy_range=(min(D - 2, 0) * n, max(D + 2, 0) * n),
            energy_step=0.5 if binned else 1,
            largest_change=8 + abs(D),
            binned=binned,
            data=data,
        )

    def initial_state(self) -> np.ndarray:
        return np.full(self.n_sites, 1 if self.D < 2 else 0, np.int8)

    @staticmethod
    def energy(state: np.ndarray, data: np.ndarray) -> float:
        bonds = occupied = 0
        for site in range(len(state)):
            near = data[site]["neighbours"]
            bonds += state[site] * (state[near[0]] + state[near[1]])
            occupied += state[site] ** 2
        return data[0]["D"] * occupied - bonds

    @staticmethod
    def propose(state: np.ndarray, data: np.ndarray, site: int, uniform: float) -> tuple[float, float]:
        old, field = state[site], 0
        new = (old + (2 if uniform < 0.5 else 3)) % 3 - 1  # either of the two other values
        for k in range(4):
            field += state[data[site]["neighbours"][k]]
        return new, (old - new) * field + data[site]["D"] * (new * new - old * old)

    @staticmethod
    def measure(state: np.ndarray, data: np.ndarray, out: np.ndarray) -> None:
        out[0] = state.sum() / len(state)
        out[1] = np.abs(state).sum() / len(state)
