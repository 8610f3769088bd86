"""Flat-histogram passes over energy segments, each correcting ln Ω from its proposals, until flat.

From a mapped table this is the production correction; from nothing, the transition-matrix estimator.
"""

import math
from typing import Any

import numpy as np

from macromc.dos.estimate import Estimate, Goal, largest_error
from macromc.dos.segments import LadderTeam, segment_count, slowness_of, tile
from macromc.dos.transitions import solve_ln_dos
from macromc.jobs.checkpoint import State, identify
from macromc.jobs.driver import Job, Spread, counters, prefixed
from macromc.kernels.lanes import CENSUS_REACH, Weights
from macromc.kernels.vector import LANES
from macromc.limits import require_memory
from macromc.models.base import Model
from macromc.models.ising import TwoStateModel
from macromc.seeds import derive_seed
from macromc.walkers.build import make_team
from macromc.walkers.moves import accelerator, has_accelerator, tuning_state
from macromc.walkers.weights import flat_weights, proposal_counts, representable

FLAT = 0.5  # the least visited level has at least this share of its due
_LADDERS = 8
_COVERED = 0.02  # from this flatness on, the errors mean something
_PUSH = 20.0  # what a pass that pushes walkers on, as Wang and Landau do, adds to ln Ω at each level
_CENSUSES_PER_LEVEL = 30  # with fewer, levels would be missed
_ACCELERATED_FROM = 200  # sites
_SHORTEST_PASS = 2**17  # updates of each walker


class Flattening(Job):
    def __init__(
        self,
        model: Model,
        first: int,
        last: int,
        guess: np.ndarray | None,
        whole: bool,
        goal: Goal,
        seed: int,
    ) -> None:
        self.label = f"DOS of {model}"
        self.identity = identify("flattening", model.describe(), first, last, guess, whole, goal, seed)
        self.model, self.first, self.whole, self.goal = model, first, whole, goal
        size, width = last - first + 1, 2 * model.levels.reach + 1
        segments = segment_count(model, size)
        n_teams = math.ceil(_LADDERS * segments / LANES)
        ladders = n_teams * LANES // segments
        require_memory(40.0 * ladders * size * width + 400.0 * n_teams * model.n_sites, self.label)
        self.teams = [
            LadderTeam(make_team(model, derive_seed(seed, "dos", index)), segments, first, last)
            for index in range(n_teams)
        ]
        most = goal.most_sweeps(model, n_teams * LANES, self.teams[0].team.relative_cost)
        self.passes = goal.passes(max(64, _SHORTEST_PASS // model.n_sites), most)
        self.at = counters("passes", "sweeps", "steered", "converged", "quiet_passes", "had_holes", "pushing")
        self.at["pushing"] = guess is None
        self.quality = np.array([0.0, np.inf, np.inf])  # flatness, error, change
        self.ln_dos = np.zeros(size) if guess is None else guess.copy()
        self.replicas = np.zeros((ladders, size))
        self.reachable = np.zeros(size, bool)
        self.visited = np.zeros(size, bool)
        self.earlier_counts = np.zeros((ladders, size, width), np.int64)
        self.from_nothing = guess is None
        self.segments = (
            np.tile([first, last], (segments, 1))
            if guess is None
            else tile(first, np.ones(size), segments, model.levels.reach)
        )
        self.weights: list[Weights] = []
        self.moves: list[Any] = []
        self._set_weights()

    def state(self) -> State:
        names = ("at", "quality", "ln_dos", "replicas", "reachable", "visited", "earlier_counts", "segments")
        state = {name: getattr(self, name) for name in names}
        for index, (ladders, weights) in enumerate(zip(self.teams, self.weights, strict=True)):
            state |= prefixed(index, {**ladders.state(), "table": weights.table, "counts": weights.counts})
            state |= prefixed(index, tuning_state(self.moves[index]))
        return state

    def restore(self, saved: State) -> None:
        # The moves, and so the shapes of their arrays, follow from these.
        self.at[...], self.ln_dos[:] = saved["at"], saved["ln_dos"]
        self._set_weights()
        super().restore(saved)

    @property
    def finished(self) -> bool:
        return bool(self.at["passes"] == len(self.passes) or (self.at["converged"] and not self.goal.sweeps))

    @property
    def sweeps_done(self) -> int:
        return sum(self.passes[: self.at["passes"]]) + int(self.at["sweeps"])

    @property
    def fraction_done(self) -> float:
        ends = np.cumsum(self.passes)
        if self.goal.sweeps:
            return self.sweeps_done / ends[-1]
        more = 2 * math.log2(np.clip(self.quality[1] / self.goal.tolerance, 1, 100))
        return self.sweeps_done / ends[min(len(ends) - 1, self.at["passes"] + int(more))]

    def step(self, spread: Spread) -> None:
        if not self.at["steered"]:
            self.at["steered"] = all(spread(lambda ladders: ladders.steer(self.segments), self.teams))
            return
        length = self.passes[self.at["passes"]]
        sweeps = min(self.teams[0].sweeps_per_step(len(self.teams)), length - int(self.at["sweeps"]))
        spread(
            lambda index: self.teams[index].advance(self.segments, self.weights[index], self.moves[index], sweeps),
            range(len(self.teams)),
        )
        self.at["sweeps"] += sweeps
        if self.at["sweeps"] == length:
            self._finish_pass(length)

    def estimate(self) -> Estimate:
        covered = bool(self.quality[0] >= _COVERED and self.at["quiet_passes"])
        return Estimate(
            self.first, self.ln_dos, self.replicas, self.visited, covered, self._shortfall(), self.sweeps_done
        )

    @property
    def _pushing(self) -> bool:
        return bool(self.at["pushing"])

    def _set_weights(self) -> None:
        size, index = len(self.ln_dos), min(int(self.at["passes"]), len(self.passes) - 1)
        per_level = self.passes[index] * self.model.n_sites * len(self.segments) / size
        push = None
        if self._pushing:
            push = 1.0 if self.from_nothing and not index else min(1.0, _PUSH / per_level)
        levels = self.model.levels
        one_proposal = isinstance(self.model, TwoStateModel) and not levels.binned and levels.reach <= CENSUS_REACH
        # A few spins may flip at every attempt, and then always end a sweep with the same parity.
        census = (
            one_proposal
            and self.model.n_sites > 8
            and not self._pushing
            and per_level >= _CENSUSES_PER_LEVEL * self.model.n_sites
        )
        table = representable(self.ln_dos, self.model.levels.reach)
        self.weights = [
            flat_weights(
                ladders.team,
                self.first,
                np.tile(table, (len(ladders.lane_at), 1)),
                ladders.ladder_of_lane,
                counting=True,
                ln_factor=push,
            )._replace(census=census)
            for ladders in self.teams
        ]
        # Local moves alone are slow to equilibrate the levels of a critical band or a first-order gap.
        accelerated = has_accelerator(self.model) and self.model.n_sites >= _ACCELERATED_FROM
        accelerated &= not self._pushing or self.model.continuous  # only planar moves need no fixed table
        self.moves = [accelerator(ladders.team, self.first, table) if accelerated else None for ladders in self.teams]

    def _finish_pass(self, length: int) -> None:
        counts = np.concatenate([proposal_counts(weights, len(self.ln_dos)) for weights in self.weights])
        found = self._reached(counts.sum(axis=0))
        self.at["quiet_passes"] = 0 if (found & ~self.reachable).any() else self.at["quiet_passes"] + 1
        self.reachable |= found
        pushed, flatness = self._pushing, self._flatness(counts.sum(axis=2), length)
        # The last two passes are three quarters of the work; the first quarter serves to equilibrate.
        used = counts + self.earlier_counts
        self.earlier_counts[...] = 0 if pushed else counts
        total = used.sum(axis=0)
        self.visited[:] = total.any(axis=1)
        previous = self.ln_dos.copy()
        self.ln_dos[:] = solve_ln_dos(total, previous)
        self.at["passes"] += 1
        error = np.inf
        if flatness >= _COVERED or self.at["passes"] == len(self.passes):
            self.replicas[:] = [solve_ln_dos(total - own, self.ln_dos, close=True) for own in used]
            error = largest_error(self.replicas, self.visited, self.whole)
        change = np.inf if pushed else np.ptp((self.ln_dos - previous)[self.visited]) / 2
        self.quality[:] = flatness, error, change
        self.at["converged"] = not self._shortfall()
        # Pushing biases a slow walk, and the next pass may then have holes for that reason alone.
        # So a plain pass always gets a second chance.
        holes = bool((self.reachable & ~counts.any(axis=(0, 2))).any())
        self.at["pushing"], self.at["had_holes"] = holes and (pushed or self.at["had_holes"]), holes
        self.at["sweeps"] = self.at["steered"] = 0
        self._tile_reachable_levels(slowness_of(total, self.ln_dos))
        self._set_weights()

    def _reached(self, counts: np.ndarray) -> np.ndarray:
        """Levels that were visited or proposed. Empty levels are neither, and so never hold anything up."""
        level, change = np.nonzero(counts)
        target = level + change - counts.shape[1] // 2
        reached = counts.sum(axis=1) > 0
        reached[target[(target >= 0) & (target < len(reached))]] = True
        return reached

    def _flatness(self, visits: np.ndarray, length: int) -> float:
        due = np.zeros(len(self.reachable))
        for low, high in self.segments - self.first:
            due[low : high + 1] += length * self.model.n_sites / max(1, self.reachable[low : high + 1].sum())
        # The median over ladders, so that one walker stuck at a level does not pass for coverage.
        return float((np.median(visits, axis=0) / due)[self.reachable].min())

    def _tile_reachable_levels(self, slowness: np.ndarray) -> None:
        """The outer segments stay open to the ends of the range, where more levels may yet be found."""
        lowest, highest = np.flatnonzero(self.reachable)[[0, -1]]
        ends = self.segments[0, 0], self.segments[-1, 1]
        self.segments[:] = tile(
            self.first + lowest, slowness[lowest : highest + 1], len(self.segments), self.model.levels.reach
        )
        self.segments[0, 0], self.segments[-1, 1] = ends
        for ladders in self.teams:
            ladders.steering_age[...] = 0

    def _shortfall(self) -> str:
        flatness, error, change = self.quality
        if flatness < FLAT:
            return f"the least visited level has {flatness:.0%} of its due"
        if not self.at["quiet_passes"]:
            return "new levels were still being found"
        if missed := self.goal.missed_by(error):
            return missed
        if change > 3 * self.goal.tolerance:
            return f"ln Ω still changed by {change:.2g} in the last pass"
        return ""
