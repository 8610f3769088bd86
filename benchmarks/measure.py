"""Timing, and the rows of the table."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import macromc


@dataclass(frozen=True)
class Row:
    """Smaller values are better. With `theirs`, `target` is the least ratio; without, the largest value."""

    work: str
    unit: str
    ours: float
    target: float | None = None
    against: str = ""
    theirs: float | None = None

    def as_record(self) -> dict[str, str]:
        ratio = None if self.theirs is None else self.theirs / self.ours
        if self.target is None:
            target = met = ""
        elif ratio is None:
            target, met = f"≤ {self.target:g}", "yes" if self.ours <= self.target else "no"
        else:
            target, met = f"≥ {self.target:g}×", "yes" if ratio >= self.target else "no"
        ours, theirs, times = (
            "" if value is None else f"{float(f'{value:.3g}'):g}" for value in (self.ours, self.theirs, ratio)
        )
        return {
            "work": self.work,
            "unit": self.unit,
            "ours": ours,
            "against": self.against,
            "theirs": theirs,
            "ratio": times,
            "target": target,
            "met": met,
        }


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def nanoseconds(work: Callable[[], float], repeats: int = 3) -> float:
    """Per unit of the count that `work` returns: the best of a few calls, after one that compiles."""
    work()
    return min(1e9 * seconds / count for count, seconds in (timed(work) for _ in range(repeats)))


def in_turns(*rates: Callable[[], float], rounds: int = 7) -> list[float]:
    """The best of each. Taking turns shares out the moods of the machine."""
    return [min(own) for own in zip(*([rate() for rate in rates] for _ in range(rounds)), strict=True)]


def production_dos(model: Any, temperatures: np.ndarray) -> macromc.Dos:
    """The rough DOS behind a run's weights, corrected over the window that `sample_pool` will take."""
    rough = macromc.run(model, temperatures, sweeps=16, seed=1, threads=1).pool.dos
    return macromc.correct_dos(rough, temperatures, seed=1, threads=1)
