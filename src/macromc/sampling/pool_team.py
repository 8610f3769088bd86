"""One team's share of a pool: it finds its starting energies, tunes its moves, and then records."""

from pathlib import Path

import numpy as np

from macromc.jobs.driver import counters
from macromc.kernels.vector import LANES
from macromc.sampling.spool import Spool
from macromc.traversals import count_traversals
from macromc.walkers.moves import accelerator, tune, tuning_state
from macromc.walkers.steering import require_inside, steer
from macromc.walkers.team import Team
from macromc.walkers.weights import flat_weights

_STEPS_AT_ONCE = 6
_TUNING_SWEEPS = 64
_ACCELERATED_COST = 4  # of a sweep, for pacing


class PoolTeam:
    """Only the first `walkers` lanes are kept. `lattice_interval` is 0 where no lattices are."""

    def __init__(
        self,
        team: Team,
        walkers: int,
        window: tuple[int, int],
        table: np.ndarray,
        accelerated: bool,
        lattice_interval: int,
        spool_stem: Path,
    ) -> None:
        self.team, self.walkers, self.window, self.lattice_interval = team, walkers, window, lattice_interval
        self.weights = flat_weights(team, window[0], table)
        self.move = accelerator(team, window[0], table) if accelerated else None
        # Spread over the window, so that walkers which have not mixed are seen to disagree.
        self.start = np.rint(window[0] + (window[1] - window[0]) * team.random.permutation(LANES) / (LANES - 1))
        self.at = counters("steering_age", "steered", "tuned", "sweeps")
        self.last_end = np.zeros(walkers, np.int8)
        self.traversals = np.zeros(walkers, np.int64)
        observables = (len(team.model.observables), walkers)
        self.series = Spool(
            Path(f"{spool_stem}.series"),
            np.dtype([("energy", "f8", (walkers,)), ("observables", "f4", observables)]),
        )
        lattice = team.lattices()[:walkers]
        self.lattices = Spool(Path(f"{spool_stem}.lattices"), np.dtype([("spins", lattice.dtype, lattice.shape)]))

    def walk_state(self) -> dict[str, np.ndarray]:
        """All that continuing the walk needs. Pool files store it, so its names are part of their format."""
        own = {"at": self.at, "last_end": self.last_end, "traversals": self.traversals}
        return {**self.team.state(), **own, **tuning_state(self.move)}

    def work(self, sweeps_wanted: int) -> None:
        """Several steps, so that threads seldom wait for each other."""
        for _ in range(min(_STEPS_AT_ONCE, self.team.sweeps_per_step)):
            if self.at["sweeps"] < sweeps_wanted:
                self._step(sweeps_wanted)

    def _step(self, sweeps_wanted: int) -> None:
        if not self.at["steered"]:
            self._steer()
        elif tuning_state(self.move) and self.at["tuned"] < _TUNING_SWEEPS:
            self.team.advance(self.weights, 1, self.move)
            tune(self.team, self.move)
            self.team.lanes.accepted[:] = 0
            self.at["tuned"] += 1
        else:
            self._record(sweeps_wanted - int(self.at["sweeps"]))

    def _steer(self) -> None:
        team, (first, last) = self.team, self.window
        slack = max(2 * team.model.levels.reach, (last - first) // 32)
        low, high = (np.clip(self.start + side, first, last).astype(np.int64) for side in (-slack, slack))
        if steer(team, low, high, (0, team.model.levels.count - 1), self.at["steering_age"]):
            team.confine(first, last)
            require_inside(team)
            team.lanes.accepted[:] = 0
            self.at["steered"] = 1

    def _record(self, remaining: int) -> None:
        sweeps = min(remaining, max(1, self.team.sweeps_per_step // (1 if self.move is None else _ACCELERATED_COST)))
        if self.lattice_interval:
            sweeps = min(sweeps, self.lattice_interval - int(self.at["sweeps"]) % self.lattice_interval)
        energy, observables = self.team.record(self.weights, sweeps, self.move)
        records = np.empty(sweeps, self.series.record)
        records["energy"], records["observables"] = (
            energy[:, : self.walkers],
            observables[..., : self.walkers],
        )
        self.series.append(records)
        level = self.team.model.levels.index(records["energy"].T)
        self.traversals += count_traversals(level, self.window, self.last_end)
        self.at["sweeps"] += sweeps
        if self.lattice_interval and self.at["sweeps"] % self.lattice_interval == 0:
            self.lattices.append(self.team.lattices()[None, : self.walkers])
