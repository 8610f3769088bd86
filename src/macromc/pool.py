"""A pool: what flat-histogram walkers recorded, with the table that weighted them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from macromc.core import Core
from macromc.density import Dos
from macromc.limits import require_memory
from macromc.models.base import Model

FEWEST_SWEEPS = 16  # that errors can be taken from


class Block(NamedTuple):
    """A rectangle of one series."""

    name: str
    first_walker: int
    first_sweep: int
    values: np.ndarray

    @property
    def place(self) -> tuple[slice, slice]:
        walkers, sweeps = self.values.shape[:2]
        return slice(self.first_walker, self.first_walker + walkers), slice(self.first_sweep, self.first_sweep + sweeps)


@dataclass(frozen=True, eq=False)
class Pool:
    """Series are indexed `[walker, sweep]`, in time order and with the start of each walk included.

    Walkers are independent of each other. They were confined to the levels `window[0]` to `window[1]`
    of `model.levels`, and gave a state at level k the weight `exp(−table[k − window[0]])`.

    `dos`: the DOS from which `table` was made, for judging what lies outside the window. In a pool of `run` it is
    rough, and the window is open: see `core`.
    `energy`: totals, as float64; its level is `model.levels.index(energy)`, always inside the window.
    `observables`: one float32 series for each of `model.observables`.
    `acceptance`: each walker's share of accepted local moves.
    `streams`: a uint64 that identifies each walker's random stream; equal numbers mean the same walk.
    `lattices`: configurations as `[walker, snapshot, site]`, if they were kept.
    `final_state`: the arrays from which the walks can be continued.
    `provenance`: seed, moves, temperatures and the like, as text.
    """

    dos: Dos
    window: tuple[int, int]
    table: np.ndarray
    energy: np.ndarray
    observables: dict[str, np.ndarray]
    acceptance: np.ndarray
    streams: np.ndarray
    lattices: np.ndarray | None = None
    final_state: dict[str, np.ndarray] = field(default_factory=dict)
    provenance: dict[str, str] = field(default_factory=dict)

    @property
    def model(self) -> Model:
        return self.dos.model

    @property
    def core(self) -> Core | None:
        """Where `table` follows ln Ω, if not over the whole window."""
        return Core.from_text(self.provenance["core"]) if "core" in self.provenance else None

    def series(self) -> dict[str, np.ndarray]:
        """Everything that grows with the sweeps, by its name in a pool file."""
        series = {
            "energy": self.energy,
            **{f"observables/{name}": values for name, values in self.observables.items()},
        }
        return series if self.lattices is None else {**series, "lattices": self.lattices}

    def blocks(self) -> list[Block]:
        return [Block(name, 0, 0, values) for name, values in self.series().items()]


def require_memory_to_analyse(model: Model, samples: float) -> None:
    require_memory(samples * (32 + 8 * len(model.observables)), f"analysing a pool of {samples:.3g} samples")
