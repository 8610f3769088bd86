"""The Baxter-Wu model: H = −Σ s s s over the triangles of a triangular lattice. T_c = 2.269185."""

import numpy as np

from macromc import CustomModel

RING = [(0, 1), (1, 1), (1, 0), (0, -1), (-1, -1), (-1, 0)]  # neighbours, in order round a site


class BaxterWu(CustomModel):
    observables = ("order",)
    order_parameter = "order"
    ground_states = 4

    def __init__(self, size: int) -> None:
        if size % 3:
            raise ValueError("the size must be a multiple of 3, to fit the three sublattices")
        n = size * size
        row, column = np.divmod(np.arange(n), size)
        neighbours = [(row + down) % size * size + (column + right) % size for down, right in RING]
        data = np.column_stack([*neighbours, (row + column) % 3])  # the last column is the sublattice
        super().__init__(
            size,
            n_sites=n,
            ln_states=n * np.log(2),
            energy_range=(-2 * n, 2 * n),
            energy_step=4,
            largest_change=12,
            data=data,
        )

    def initial_state(self) -> np.ndarray:
        return np.ones(self.n_sites, np.int8)

    @staticmethod
    def energy(state: np.ndarray, data: np.ndarray) -> float:
        return -np.sum(state * state[data[:, 1]] * (state[data[:, 0]] + state[data[:, 2]]))

    @staticmethod
    def propose(state: np.ndarray, data: np.ndarray, site: int, uniform: float) -> tuple[float, float]:
        field = 0
        for k in range(6):
            field += state[data[site, k]] * state[data[site, k - 1 if k else 5]]
        return -state[site], 2 * state[site] * field

    @staticmethod
    def measure(state: np.ndarray, data: np.ndarray, out: np.ndarray) -> None:
        sublattice = np.zeros(3)
        for site in range(len(state)):
            sublattice[data[site, 6]] += state[site]
        out[0] = np.sqrt(3 * np.sum(sublattice**2)) / len(state)
