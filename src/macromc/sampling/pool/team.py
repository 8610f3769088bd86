"""One team's share of a pool: it makes its start, and then records into files, so that its memory does not grow."""

import itertools
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from macromc.models.base import facts_of
from macromc.results.pool import count_traversals
from macromc.runtime.jobs import State, counters
from macromc.runtime.writing import reporting_write_errors
from macromc.sampling.pool.plan import PoolPlan
from macromc.walk.compiler.vector import LANES
from macromc.walk.hooks import Weights
from macromc.walk.moves.mixture import Moves
from macromc.walk.moves.tempered import Tempering
from macromc.walk.steering import BRIEF, PATIENT, require_inside, steer
from macromc.walk.team import Team
from macromc.walk.weights import flat_weights

_BLOCK_BYTES = 2**23
_WARM_UP_SWEEPS, _TUNING_SWEEPS = 128, 16
_STEPS_AT_ONCE = 6


class Spool:
    """`mark` holds the number of valid records and their checksum. Whatever follows them is overwritten."""

    def __init__(self, path: str, *fields: Any) -> None:
        self.path, self.record = Path(path), np.dtype(list(fields))
        self.mark = np.zeros(2, np.int64)

    def append(self, records: np.ndarray) -> None:
        data = records.tobytes()
        with reporting_write_errors(self.path), self.path.open("r+b" if self.mark[0] else "wb") as file:
            file.seek(int(self.mark[0]) * self.record.itemsize)
            file.write(data)
        self.mark[:] = self.mark[0] + len(records), zlib.crc32(data, int(self.mark[1]))

    def flush(self) -> None:
        if self.mark[0]:
            with reporting_write_errors(self.path), self.path.open("r+b") as file:
                os.fsync(file.fileno())

    def holds(self, mark: np.ndarray) -> bool:
        """Whether the file still has the records that a saved `mark` stands for."""
        checksum = 0
        try:
            for block in self.blocks(int(mark[0])):
                checksum = zlib.crc32(block.tobytes(), checksum)
        except OSError:
            return False
        return bool(checksum == mark[1])

    def blocks(self, count: int | None = None) -> Iterator[np.ndarray]:
        count = int(self.mark[0]) if count is None else count
        size = max(1, _BLOCK_BYTES // self.record.itemsize)
        for start in range(0, count, size):
            yield np.fromfile(self.path, self.record, min(size, count - start), offset=start * self.record.itemsize)


class Start:
    """Each walker is cooled from a random state of its own, to its own place in the window. So walkers that do not
    mix, in energy or between valleys, are seen to disagree. Of a custom model, one walker starts from the initial state
    instead, in case that is a valley which no other finds.

    Cooling can leave walls that keep a walker above a cold window. The team is then heated from the model's initial
    state instead, which hides nothing only if the moves of its warm-up cross all sectors.
    """

    def __init__(self, team: Team, plan: PoolPlan, weights: Weights, moves: Moves, tempering: Tempering) -> None:
        self.team, self.weights, self.window, self.moves = team, weights, plan.window, moves
        first, last = plan.core_levels
        self.home = plan.window[0], last
        place = np.rint(first + (last - first) * team.random.permutation(LANES) / (LANES - 1))
        slack = max(2 * team.reach, (last - first) // 32)
        self.places = tuple(np.clip(place + side, first, last).astype(np.int64) for side in (-slack, slack))
        self.witness = team.configuration[0].copy() if facts_of(team.model).dynamics.telling_start else None
        if self.witness is not None:
            self.places[0][0], self.places[1][0] = self.home
        self.initial = team.configuration.copy() if team.level.max() <= last else None
        self.restarted = np.zeros((), bool)
        self.mixes = facts_of(team.model).dynamics.crosses_sectors(plan.moves)
        # Clusters clear away the walls that cooling leaves in a ferromagnet, also for a walk that will do without them.
        if facts_of(team.model).dynamics.mirror_sectors and not self.mixes:
            self.moves, self.mixes = Moves(team, "cluster", tempering), True

    @property
    def shared(self) -> bool:
        return bool(self.restarted and not self.mixes)

    def state(self) -> dict[str, np.ndarray]:
        return {"restarted": self.restarted, **self.moves.state()}

    def step(self, at: np.ndarray) -> bool:
        """True, with no work done, once recording can begin. `at` holds the pool team's counters."""
        if not at["steered"]:
            at["steered"] = self._steer(at["steering_age"])
        elif at["tuned"] < _WARM_UP_SWEEPS:
            most = 1 if self.moves.state() else self.moves.sweeps_per_step
            sweeps = min(most, _WARM_UP_SWEEPS - int(at["tuned"]))
            self.moves.advance(self.weights, sweeps)
            self.moves.tune()
            self.team.lanes.accepted[:] = 0
            at["tuned"] += sweeps
        else:
            return True
        return False

    def _steer(self, age: np.ndarray) -> bool:
        team, may_restart = self.team, self.initial is not None and not self.restarted
        if not age and not self.restarted:
            team.scramble()
            if self.witness is not None:
                team.restart_from(np.concatenate([[self.witness], team.configuration[1:]]))
        patience = BRIEF if self.mixes and may_restart else PATIENT
        (first, last), limit = (self.places, BRIEF) if age < BRIEF else (self.home, patience)
        if not steer(team, first, last, (0, team.n_levels - 1), age, limit):
            return False
        team.confine(*self.home)
        if not team.inside.all():
            if age < patience:
                return False
            if may_restart and self.initial is not None:
                team.restart_from(self.initial)
                self.restarted[...], age[...] = True, 0
                return False
        team.confine(*self.window)
        require_inside(team)
        return True


class PoolTeam:
    """Only the first `walkers` lanes are kept."""

    def __init__(self, team: Team, walkers: int, plan: PoolPlan, tempering: Tempering, spool_stem: Path) -> None:
        self.team, self.walkers, self.trip_ends = team, walkers, plan.trip_ends
        self.weights = flat_weights(team, plan.window[0], plan.table)
        self.moves = Moves(team, plan.moves, tempering, plan.rounds)
        self.start = Start(team, plan, self.weights, self.moves, tempering)
        self.at = counters("steering_age", "steered", "tuned", "sweeps")
        self.last_end = np.zeros(walkers, np.int8)
        self.traversals = np.zeros(walkers, np.int64)
        observables, lattice = (len(team.model.observables), walkers), team.lattices()[:walkers]
        self.series = Spool(f"{spool_stem}.series", ("energy", "f8", (walkers,)), ("observables", "f4", observables))
        self.lattices = Spool(f"{spool_stem}.lattices", ("sweeps", "i8"), ("spins", lattice.dtype, lattice.shape))

    def start_from(self, places: State) -> None:
        """Those of walkers in equilibrium, which need only tune their moves."""
        self.team.take_places(places)
        self.team.confine(*self.start.window)
        self.at["steered"], self.at["tuned"] = True, _WARM_UP_SWEEPS - _TUNING_SWEEPS

    def walk_state(self) -> dict[str, np.ndarray]:
        """All that continuing the walk needs. Pool files store it, so its names are part of their format."""
        own = {"at": self.at, "last_end": self.last_end, "traversals": self.traversals}
        return {**self.team.state(), **own, **self.moves.state()}

    def work(self, sweeps_wanted: int, lattice_interval: int) -> None:
        """Several steps, so that threads seldom wait for each other."""
        for _ in range(min(_STEPS_AT_ONCE, self.team.sweeps_per_step)):
            if self.at["sweeps"] < sweeps_wanted and (self.at["sweeps"] or self.start.step(self.at)):
                self._record(min(sweeps_wanted - int(self.at["sweeps"]), self.moves.sweeps_per_step), lattice_interval)

    def _record(self, sweeps: int, lattice_interval: int) -> None:
        done, records = int(self.at["sweeps"]), np.empty(sweeps, self.series.record)
        due = (
            range(lattice_interval - done % lattice_interval, sweeps + 1, lattice_interval) if lattice_interval else ()
        )
        kept = np.empty(len(due), self.lattices.record)
        for number, (start, stop) in enumerate(itertools.pairwise(sorted({0, *due, sweeps}))):
            energy, observables = self.moves.record(self.weights, stop - start)
            records["energy"][start:stop] = energy[:, : self.walkers]
            records["observables"][start:stop] = observables[..., : self.walkers]
            if number < len(kept):
                kept[number] = done + stop, self.team.lattices()[: self.walkers]
        self.series.append(records)
        if len(kept):
            self.lattices.append(kept)
        level = self.team.model.levels.index(records["energy"].T)
        self.traversals += count_traversals(level, self.trip_ends, self.last_end)
        self.at["sweeps"] += sweeps
