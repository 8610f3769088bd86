"""What `run` was asked for, and the pools that can be made for it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from macromc.basics.temperatures import describe_span
from macromc.campaign.sampled import Sampled
from macromc.io.pool_file import read_pool
from macromc.models.base import Model
from macromc.sampling.pmc import fill_file, fill_in_memory, plan_extension
from macromc.sampling.pool_plan import PoolPlan, team_sizes
from macromc.values.pool import Pool, require_memory_to_analyse
from macromc.walkers.budget import affordable_sweeps, rounds_per_sweep
from macromc.weighting.route import Weighting


@dataclass(frozen=True, eq=False)
class Request:
    """`path` is that of the pool."""

    model: Model
    temperatures: np.ndarray
    moves: str  # with auto, a stored pool keeps its own
    walkers: int
    sweeps: int | None
    target_error: float | None
    seed: int
    path: Path
    threads: int
    checkpoint: Path
    set_aside: bool
    rounds: int = 1  # of the moves, in one sweep

    def affordable(self, budgets: float = 1) -> int:
        return affordable_sweeps(self.model, self.walkers, self.moves, budgets, self.rounds)

    def spaced(self, rounds: int) -> "Request":
        """For a walk of so many rounds."""
        return replace(self, rounds=rounds_per_sweep(self.model, self.walkers, self.moves, rounds))

    def plan(self, weighting: Weighting, sweeps: int) -> PoolPlan:
        return PoolPlan(
            weighting.dos,
            weighting.window,
            weighting.table,
            team_sizes(self.walkers),
            sweeps,
            self.moves,
            lattice_interval=0,
            seed=self.seed,
            temperatures=describe_span(self.temperatures),
            core=weighting.core,
            rounds=self.rounds,
        )

    def read(self) -> Sampled:
        return Sampled(read_pool(self.path, self.model), self.temperatures, self.seed)

    def filled(self, weighting: Weighting, sweeps: int) -> Sampled:
        return self._written(self.plan(weighting, sweeps))

    def extended(self, sampled: Sampled, sweeps: int) -> Sampled:
        """To at least so many sweeps, and the walkers that were asked for."""
        pool = sampled.pool
        shape = max(self.walkers, len(pool.energy)), max(sweeps, sampled.sweeps)
        return sampled if shape == pool.energy.shape else self._written(plan_extension(pool, *shape), pool)

    def unstored(self, plan: PoolPlan, earlier: Pool | None = None) -> Pool:
        return fill_in_memory(plan, self.threads, self.checkpoint, earlier)

    def _written(self, plan: PoolPlan, earlier: Pool | None = None) -> Sampled:
        require_memory_to_analyse(self.model, sum(plan.team_sizes) * (plan.sweeps or 0))
        fill_file(plan, self.path, self.threads, self.checkpoint, earlier)
        return self.read()
