"""The pools of a transition: how long they are, where they are kept, and which stored ones serve again."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from macromc.models.base import Model
from macromc.models.lattice import format_size
from macromc.results.dos import Dos
from macromc.results.pool import ensemble_bytes
from macromc.results.table import read_table
from macromc.results.thermo import write_thermo
from macromc.runtime.errors import MacroMCError, log, require_memory
from macromc.runtime.jobs import checkpoints_for
from macromc.runtime.seeds import derive_seed
from macromc.sampling.run.convergence import converged_pool
from macromc.sampling.run.request import Request
from macromc.sampling.structure import other_order
from macromc.transitions.lattices import Lattices
from macromc.transitions.sampled_size import SampledSize
from macromc.walk.budget import Effort, least_sweeps

_WORK = 2.4e10  # of one pool, from so many sites on. Smaller ones need less for the same error
_LARGE = 4096
_SCAN_WORK, _SCAN_BUDGETS = 5e8, 0.1

Window = tuple[float, float]  # of temperatures


@dataclass(frozen=True)
class Sampler:
    """Sizes go by their number among the lattices."""

    lattices: Lattices
    folder: Path
    walkers: int
    effort: float
    seed: int
    threads: int

    def check_memory(self) -> None:
        """Before the first pool, for the shortest that all will be. Their samples are kept to the end."""
        each = [self._kept_bytes(model, self._scan_effort) for model in self.lattices.models[:2]]
        each += [self._kept_bytes(model, self._effort(model)) for model in self.lattices.models]
        # Parting two phases takes twice as much again, for one size at a time.
        needed = sum(each) + 2 * max(each)
        require_memory(needed, "this transition", libraries=("matplotlib",), less="use fewer walkers or sizes")

    def scan(self, name: str, window: Window) -> list[SampledSize]:
        return [self._sampled(name, number, window, self._scan_effort, None) for number in range(2)]

    def near_transition(self, name: str, number: int, window: Window, enough: Window, guess: Dos) -> SampledSize:
        """Over the window, unless a stored pool covers `enough`. Other sizes or ranges move every window a little."""
        covering = [(own, stored) for stored, own in self._stored(number) if own[0] <= enough[0] <= enough[1] <= own[1]]
        if covering:
            window, name = min(covering, key=lambda each: np.abs(np.log(np.divide(each[0], window))).sum())
        return self._sampled(name, number, window, self._effort(self.lattices.models[number]), guess)

    def _stored(self, number: int) -> list[tuple[str, Window]]:
        found = []
        for path in sorted(self.folder.glob(f"T*/{self._subfolder(number)}/thermo.csv")):
            name = path.parent.parent.name
            with suppress(MacroMCError):
                header, columns = read_table(path, "thermo")
                if header.get("pool_seed") == str(self._seed(name, number)) and path.with_name("pool.h5").exists():
                    found.append((name, (float(columns["temperature"][0]), float(columns["temperature"][-1]))))
        return found

    def _subfolder(self, number: int) -> str:
        return f"L{format_size(self.lattices.shapes[number])}{'-periodic' if self.lattices.closed else ''}"

    def _seed(self, name: str, number: int) -> int:
        return derive_seed(self.seed, "transition", name, self.lattices.shapes[number])

    @property
    def _scan_effort(self) -> Effort:
        return Effort(_SCAN_WORK, _SCAN_BUDGETS * max(1.0, self.effort))

    def _effort(self, model: Model) -> Effort:
        return Effort(self.effort * _WORK * min(1.0, math.sqrt(model.n_sites / _LARGE)), max(1.0, self.effort))

    def _kept_bytes(self, model: Model, effort: Effort) -> float:
        request = Request(model, np.empty(0), "auto", self.walkers, self.seed, self.threads, effort=effort)
        rounds = request.spacing(length := least_sweeps(model, self.walkers, "auto", effort.work))
        return ensemble_bytes(model, self.walkers, min(length // rounds, request.affordable(rounds)))

    def _sampled(self, name: str, number: int, window: Window, effort: Effort, guess: Dos | None) -> SampledSize:
        low, high = (float(f"{end:.5g}") for end in window)  # so that rounding does not change the work
        model, path = self.lattices.model(number, low), self.folder / name / self._subfolder(number) / "pool.h5"
        log.info("size %s: T from %g to %g", format_size(model.shape), low, high)
        seed = self._seed(name, number)
        request = Request(model, np.linspace(low, high, 3), "auto", self.walkers, seed, self.threads, path)
        with checkpoints_for(path) as checkpoint:
            request = replace(request, checkpoint=checkpoint, effort=effort, normalise=False, guess=guess, chains=0)
            sampled = converged_pool(request)
        size = SampledSize(sampled.ensemble, low, high, self.lattices.length(model.shape), other_order(sampled.pool))
        write_thermo(size.thermo, path.with_name("thermo.csv"))
        return size
