"""A pool: what flat-histogram walkers recorded, with the table that weighted them."""

from dataclasses import dataclass, field

import numpy as np

from macromc.density import Dos
from macromc.models.base import Model


@dataclass(frozen=True, eq=False)
class Pool:
    """Series are indexed `[walker, sweep]`, in time order and with the start of each walk included.

    Walkers are independent of each other. They were confined to the levels `window[0]` to `window[1]`
    of `model.levels`, and gave a state at level k the weight `exp(−table[k − window[0]])`.

    `dos`: the whole DOS from which `table` was cut, for judging what lies outside the window.
    `energy`: totals, as float64; its level is `model.levels.index(energy)`, always inside the window.
    `observables`: one float32 series for each of `model.observables`.
    `acceptance`: each walker's share of accepted local moves.
    `streams`: a uint64 that identifies each walker's random stream; equal numbers mean the same walk.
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
    final_state: dict[str, np.ndarray] = field(default_factory=dict)
    provenance: dict[str, str] = field(default_factory=dict)

    @property
    def model(self) -> Model:
        return self.dos.model
