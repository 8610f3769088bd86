"""The evenly spaced energy levels, or bins, of a model."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from macromc.runtime.errors import MacroMCError

MOST_LEVELS = 2**27


@dataclass(frozen=True)
class Levels:
    """Level k lies at `lowest + k * step`; for bins, that is the centre. Some levels may be empty.

    One move changes the level by at most `reach`.
    """

    lowest: float
    step: float
    count: int
    reach: int
    binned: bool = False

    def __post_init__(self) -> None:
        if self.count > MOST_LEVELS:
            raise MacroMCError(f"{self.count} energy levels are too many; the limit is {MOST_LEVELS}")

    @classmethod
    def bins(cls, least: float, most: float, width: float, largest_change: float) -> "Levels":
        """Bins that hold every energy from `least` to `most`, with edges at multiples of `width`."""
        first, last = math.floor(least / width), math.floor(most / width)
        return cls((first + 0.5) * width, width, last - first + 1, math.ceil(largest_change / width) + 1, True)

    @property
    def largest_change(self) -> float:
        """Of the energy, by one move."""
        return self.reach * self.step

    @property
    def fine_bits(self) -> int:
        """A walk divides a bin into 2 to this power quanta: as many as its 32-bit energies allow."""
        return (2**30 // (self.count + self.reach)).bit_length() - 1 if self.binned else 0

    @property
    def quantum(self) -> float:
        return self.step / 2**self.fine_bits

    def reach_in_grains(self, bits: int) -> int:
        """With the levels grouped into grains of 2 to the power `bits`."""
        return (self.reach >> bits) + 1 if bits else self.reach

    def energy(self, index: ArrayLike) -> np.ndarray:
        return self.lowest + self.step * np.asarray(index)

    def index(self, energy: ArrayLike) -> np.ndarray:
        """The nearest level, or the bin that holds the energy. It may lie off the grid."""
        return np.floor((np.asarray(energy) - self.lowest) / self.step + 0.5).astype(np.int64)

    def holds(self, energy: ArrayLike) -> np.ndarray:
        """Which energies are levels, or centres of bins."""
        index = self.index(energy)
        on_grid = np.abs(self.energy(index) - energy) < 1e-3 * self.step
        return on_grid & (index >= 0) & (index < self.count)
