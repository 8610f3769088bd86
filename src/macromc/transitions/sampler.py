"""The pools of a transition: how long they are, where they are kept, and which stored ones serve again."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from macromc.models.base import Model
from macromc.models.lattice import format_size
from macromc.results.dos import Dos
from macromc.results.pool import ensemble_bytes
from macromc.results.table import read_table
from macromc.results.thermo import write_thermo
from macromc.runtime.errors import MacroMCError, log, require_memory
from macromc.runtime.jobs import checkpoints_for, one_stage
from macromc.runtime.seeds import derive_seed
from macromc.sampling.pool.plan import SnapshotSchedule
from macromc.sampling.run.convergence import converged_pool
from macromc.sampling.run.request import Request
from macromc.sampling.structure import other_order
from macromc.transitions.averaged_size import AveragedSize
from macromc.transitions.lattices import Lattices
from macromc.transitions.sampled_size import SampledSize
from macromc.walk.budget import Effort, least_sweeps

_WORK = 2.4e10  # of one pool, from so many sites on. Smaller ones need less for the same error
_LARGE = 4096
_SCAN_WORK, _SCAN_BUDGETS = 5e8, 0.1
# Draws of the vacancies, at each size. Their spread sets the error, so each is walked only briefly.
_DRAWS, _SCAN_DRAWS = 32, 6
_BRIEF, _BRIEF_SWEEPS = Effort(1, _SCAN_BUDGETS), 2000
_FOR_SNAPSHOTS, _SNAPSHOTS = Effort(_SCAN_WORK, 1), SnapshotSchedule(1, 500, 60)
_SEEDS = 10**9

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

    @property
    def draws(self) -> int:
        """Of the vacancies, at each size near the transition."""
        return max(_SCAN_DRAWS, round(_DRAWS * self.effort)) if self.lattices.averaged else 1

    def check_memory(self) -> None:
        """Before the first pool, for the shortest that all will be. Their samples are kept to the end."""
        if self.lattices.averaged:
            each = self.draws * [ensemble_bytes(model, self.walkers, _BRIEF_SWEEPS) for model in self.lattices.models]
        else:
            each = [self._kept_bytes(model, self._scan_effort) for model in self.lattices.models[:2]]
            each += [self._kept_bytes(model, self._effort(model)) for model in self.lattices.models]
        # Parting two phases takes twice as much again, for one size at a time.
        needed = sum(each) + 2 * max(each)
        require_memory(needed, "this transition", libraries=("matplotlib",), less="use fewer walkers or sizes")

    def scan(self, name: str, window: Window) -> list[SampledSize]:
        if self.lattices.averaged:
            return [self._averaged(name, number, window, _SCAN_DRAWS, None) for number in range(2)]
        return [self._sampled(name, number, window, effort=self._scan_effort) for number in range(2)]

    def mended(self, scans: list[SampledSize]) -> list[SampledSize]:
        """Flagged ones anew, with a whole budget. The short one may end before the weights carry walkers across."""
        effort = Effort(_SCAN_WORK, max(1.0, self.effort))
        if any(scan.thermo.flags for scan in scans):
            log.info("the scan is flagged; repeating it at greater length")
        return [
            self._sampled("scan-longer", number, (scan.low, scan.high), effort=effort) if scan.thermo.flags else scan
            for number, scan in enumerate(scans)
        ]

    def snapshots(self, name: str, window: Window) -> SampledSize:
        """A short pool of the second size that keeps some lattices."""
        return self._sampled(name, 1, window, effort=_FOR_SNAPSHOTS, snapshots=_SNAPSHOTS)

    def near_transition(self, name: str, number: int, window: Window, enough: Window, guess: Dos) -> SampledSize:
        """Over the window, unless a stored pool covers `enough`. Other sizes or ranges move every window a little."""
        covering = [(own, stored) for stored, own in self._stored(number) if own[0] <= enough[0] <= enough[1] <= own[1]]
        if covering:
            window, name = min(covering, key=lambda each: np.abs(np.log(np.divide(each[0], window))).sum())
        if self.lattices.averaged:
            return self._averaged(name, number, window, self.draws, guess)
        return self._sampled(name, number, window, effort=self._effort(self.lattices.models[number]), guess=guess)

    def _stored(self, number: int) -> list[tuple[str, Window]]:
        found = []
        for path in sorted(self.folder.glob(f"T*/{self._subfolder(number)}/thermo.csv")):
            name = path.parent.parent.name
            with suppress(MacroMCError):
                header, columns = read_table(path, "thermo")
                if header.get("pool_seed") == str(self._seed(name, number)) and path.with_name("pool.h5").exists():
                    found.append((name, (float(columns["temperature"][0]), float(columns["temperature"][-1]))))
        return found

    def _subfolder(self, number: int, draw: int = 1) -> str:
        ending = "-periodic" * self.lattices.closed + f"-sample{draw}" * self.lattices.averaged
        axes = self.lattices.order_axes
        return f"L{format_size(self.lattices.shapes[number])}{axes and '-'}{axes}{ending}"

    def _seed(self, name: str, number: int, draw: int = 1) -> int:
        return derive_seed(self.seed, "transition", name, self.lattices.shapes[number], *[draw] * (draw > 1))

    @property
    def _scan_effort(self) -> Effort:
        return Effort(_SCAN_WORK, _SCAN_BUDGETS * max(1.0, self.effort))

    def _effort(self, model: Model) -> Effort:
        return Effort(self.effort * _WORK * min(1.0, math.sqrt(model.n_sites / _LARGE)), max(1.0, self.effort))

    def _kept_bytes(self, model: Model, effort: Effort) -> float:
        request = Request(model, np.empty(0), "auto", self.walkers, self.seed, self.threads, effort=effort)
        rounds = request.spacing(length := least_sweeps(model, self.walkers, "auto", effort.work))
        return ensemble_bytes(model, self.walkers, min(length // rounds, request.affordable(rounds)))

    def _sampled(self, name: str, number: int, window: Window, **wishes: Any) -> SampledSize:
        low, high = _rounded(window)
        model = self.lattices.model(number, low)
        log.info("size %s: T from %g to %g", format_size(model.shape), low, high)
        return self._walked(replace(self._request(model, name, number, window), **wishes))

    def _averaged(self, name: str, number: int, window: Window, count: int, guess: Dos | None) -> SampledSize:
        (low, high), shape, draws = _rounded(window), self.lattices.shapes[number], list[SampledSize]()
        label = f"size {format_size(shape)}, T from {low:g} to {high:g}: {count} draws of the vacancies"
        with one_stage(label, "samples") as stage:
            for draw in range(1, count + 1):
                stage.span = ((draw - 1) / count,) * 2
                model = self.lattices.model(number, low, derive_seed(self.seed, "vacancies", shape, draw) % _SEEDS)
                request = replace(self._request(model, name, number, window, draw), effort=_BRIEF, guess=guess)
                shared = draws[0].thermo["temperature"] if draws else None
                size = self._walked(replace(request, sweeps=_BRIEF_SWEEPS), shared)
                draws.append(self._walked(request, shared) if size.thermo.flags else size)
                guess = draws[0].dos
        return AveragedSize.of(draws)

    def _request(self, model: Model, name: str, number: int, window: Window, draw: int = 1) -> Request:
        path, seed = self.folder / name / self._subfolder(number, draw) / "pool.h5", self._seed(name, number, draw)
        walks = np.linspace(*_rounded(window), 3), "auto", self.walkers, seed, self.threads
        return Request(model, *walks, path, normalise=False, chains=0)

    def _walked(self, request: Request, temperatures: np.ndarray | None = None) -> SampledSize:
        assert request.path
        with checkpoints_for(request.path) as checkpoint:
            sampled = converged_pool(replace(request, checkpoint=checkpoint))
        low, *_, high = request.temperatures.tolist()
        remark = other_order(sampled.pool) if temperatures is None else ""
        size = SampledSize(sampled.ensemble, low, high, self.lattices.length(request.model.shape), remark, temperatures)
        write_thermo(size.thermo, request.path.with_name("thermo.csv"))
        return size


def _rounded(window: Window) -> Window:
    """So that the last bits do not change the work."""
    return float(f"{window[0]:.5g}"), float(f"{window[1]:.5g}")
