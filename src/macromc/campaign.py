"""The decisions of `run`: whether a stored pool serves, how long a new one must be, and when it is good enough."""

import itertools
import logging
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from macromc.analysis.ensemble import Ensemble, ensembles_of
from macromc.analysis.reach import suits
from macromc.analysis.refinement import refined_dos
from macromc.analysis.sweep import Analysis, analyse
from macromc.errors import MacroMCError, warn
from macromc.io.pool_file import read_pool
from macromc.models.base import Model
from macromc.models.custom import CustomModel
from macromc.pool import Pool, require_memory_to_analyse
from macromc.sampling.pmc import fill_file, fill_in_memory, plan_extension
from macromc.sampling.pool_plan import PoolPlan, team_sizes
from macromc.seeds import derive_seed
from macromc.temperatures import describe_span
from macromc.walkers.budget import CROSSINGS, FEWEST_SWEEPS, affordable_sweeps, sweeps_to_cross
from macromc.walkers.build import make_team
from macromc.walkers.moves import crosses_sectors
from macromc.weighting.route import Weighting, find_weights, reweighted

CHAINS = 10
_SHORT_FLAGS = {"walkers-disagree", "no-crossing", "few-samples", "holes", "sectors"}  # longer walks may clear them
_BUDGETS_WHEN_FLAGGED = 3
_HOPEFUL_CROSSINGS = 4  # of the mean walker, when those are spent
_EVEN = 0.7
_MOST_ATTEMPTS = 4
_FAR_OFF = 3.0  # of a table from ln Ω
_MOST_GROWTH = 8  # of the pool in one round, since an early error is itself uncertain
_MOST_SAMPLES = 2 * 10**8
_DISAGREEMENT = 5  # standard errors

_log = logging.getLogger("macromc")


@dataclass(frozen=True, eq=False)
class Sampled:
    """A pool, with what has been worked out from it."""

    pool: Pool
    temperatures: np.ndarray
    seed: int

    @cached_property
    def ensemble(self) -> Ensemble:
        return ensembles_of([self.pool])[0]

    @cached_property
    def analysis(self) -> Analysis:
        return analyse([self.ensemble], self.temperatures, chains=CHAINS, seed=self.seed)

    @property
    def sweeps(self) -> int:
        return self.pool.energy.shape[1]

    @property
    def short_flags(self) -> set[str]:
        return _SHORT_FLAGS & set(self.analysis.thermo.flags)

    @property
    def crossings(self) -> float:
        return float(self.ensemble.traversals.mean())

    @property
    def wanting(self) -> bool:
        """Not bad enough for a flag, but its errors would be less than sure."""
        return self.crossings < 2 * CROSSINGS / 3 or self.analysis.evenness < _EVEN


@dataclass(frozen=True, eq=False)
class Campaign:
    """Each decision follows from the stored pool alone, so a run that was stopped goes on as it would have."""

    model: Model
    temperatures: np.ndarray
    moves: str
    walkers: int
    sweeps: int | None
    target_error: float | None
    seed: int
    path: Path
    threads: int
    checkpoint: Path

    def complete(self) -> Sampled:
        stored = self._stored()
        sampled = self._extended(stored, self.sweeps or 0) if stored else self._first()
        while True:
            if weighting := self._better_weights(sampled):
                if stored:
                    self._set_aside("its walkers found energies that its weights do not suit")
                sampled, stored = self._filled(weighting, sampled.sweeps), None
            elif sweeps := self._sweeps_for_trust(sampled) or self._sweeps_for_target(sampled):
                sampled = self._extended(sampled, sweeps)
            else:
                return sampled

    def _read(self) -> Sampled:
        custom = self.model if isinstance(self.model, CustomModel) else None
        return Sampled(read_pool(self.path, custom), self.temperatures, self.seed)

    def _stored(self) -> Sampled | None:
        if not self.path.exists():
            return None
        advice = "choose another folder with -o, or remove this one"
        try:
            stored = self._read()
        except MacroMCError as error:
            raise MacroMCError(f"{error}. To start afresh, {advice}") from error
        if difference := _difference(stored.pool.model, self.model):
            raise MacroMCError(f"{self.path.parent} holds a run of {stored.pool.model}, with {difference}; {advice}")
        if reason := self._unfit(stored):
            self._set_aside(reason)
            return None
        _log.info("using the pool in %s", self.path)
        return stored

    def _unfit(self, stored: Sampled) -> str:
        for option, wanted in (("seed", str(self.seed)), ("moves", self.moves)):
            if (had := stored.pool.provenance[option]) != wanted:
                return f"it was made with --{option} {had}, not {wanted}"
        if not suits(stored.ensemble, self.temperatures):
            return f"it was made for T = {stored.pool.provenance['temperatures']}"
        if not stored.pool.core and self._misses_sectors(stored):
            return "its walkers do not get from one sector to another"
        return ""

    def _misses_sectors(self, stored: Sampled) -> bool:
        """Walkers of the first release shared their start, so a trap shows only beside new ones."""
        if "starts" in stored.pool.provenance:
            return "sectors" in stored.short_flags
        if crosses_sectors(self.model, "cluster") and not self.model.continuous:
            return False  # a ferromagnet's sectors are mirror images
        plan = replace(
            plan_extension(stored.pool, None, None),
            team_sizes=team_sizes(16),
            sweeps=min(stored.sweeps, self._affordable(0.1)),
            lattice_interval=0,
            seed=derive_seed(self.seed, "probe"),
        )
        probe = Sampled(fill_in_memory(plan, self.threads, self.checkpoint), self.temperatures, self.seed)
        if probe.ensemble.trapped or not suits(probe.ensemble, self.temperatures):
            return True
        old, new = stored.analysis.thermo, probe.analysis.thermo
        return any(
            (np.abs(old[name] - new[name]) > _DISAGREEMENT * np.hypot(old[f"{name}_err"], new[f"{name}_err"])).any()
            for name in old.replicas
        )

    def _set_aside(self, reason: str) -> None:
        """A pool may have cost days, so one that does not suit this run is kept."""
        names = (self.path.with_name(f"pool.earlier{number}.h5") for number in itertools.count(1))
        kept = self.path.rename(next(name for name in names if not name.exists()))
        _log.info("the pool here does not serve, since %s; it is kept as %s", reason, kept)

    def _affordable(self, budgets: float = 1) -> int:
        return affordable_sweeps(make_team(self.model, self.seed), self.walkers, self.moves, budgets)

    def _first(self) -> Sampled:
        running = {"threads": self.threads, "checkpoint": self.checkpoint}
        weighting, sweeps = find_weights(self.model, self.temperatures, self.moves, self.seed, **running)
        return self._filled(weighting, self.sweeps or min(sweeps, self._affordable()))

    def _filled(self, weighting: Weighting, sweeps: int) -> Sampled:
        require_memory_to_analyse(self.model, self.walkers * sweeps)
        plan = PoolPlan(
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
        )
        fill_file(plan, self.path, self.threads, self.checkpoint)
        return self._read()

    def _extended(self, sampled: Sampled, sweeps: int) -> Sampled:
        pool = sampled.pool
        walkers, sweeps = max(self.walkers, len(pool.energy)), max(sweeps, sampled.sweeps)
        if (walkers, sweeps) == pool.energy.shape:
            return sampled
        require_memory_to_analyse(self.model, walkers * sweeps)
        fill_file(plan_extension(pool, walkers, sweeps), self.path, self.threads, self.checkpoint, pool)
        return self._read()

    def _better_weights(self, sampled: Sampled) -> Weighting | None:
        """A pool walks much longer than its weights did, and may find lower states or another phase."""
        pool, core = sampled.pool, sampled.pool.core
        if not core or sampled.sweeps < FEWEST_SWEEPS or not (sampled.short_flags or sampled.wanting):
            return None
        attempt = int(pool.dos.provenance["attempt"])
        if attempt == _MOST_ATTEMPTS or len(sampled.ensemble.visits[0]) < 2:
            return None
        new = reweighted(refined_dos(sampled.ensemble), core.aim, attempt + 1)
        if new.core.cold_peak < core.first:
            _log.info("the walkers found lower energies; starting again with weights that suit them")
            return new
        # A pool with holes knows less than its weights did.
        level = np.arange(max(new.core.first, pool.window[0]), min(new.core.last, pool.window[1]) + 1)
        distance = np.ptp(new.table[level - new.window[0]] - pool.table[level - pool.window[0]]) / 2
        if distance > _FAR_OFF and "holes" not in sampled.short_flags:
            _log.info("the walkers spread unevenly; starting again with weights from their histogram")
            return new
        return None

    def _sweeps_for_trust(self, sampled: Sampled) -> int | None:
        """A length that should clear the flags, or make the errors sure. A length that was given is kept."""
        if self.sweeps or not (sampled.short_flags or (sampled.wanting and sampled.sweeps >= FEWEST_SWEEPS)):
            return None
        limit = self._affordable(_BUDGETS_WHEN_FLAGGED if sampled.short_flags else 1)
        hopeless = sampled.sweeps >= self._affordable() and (
            sampled.crossings * limit < _HOPEFUL_CROSSINGS * sampled.sweeps
        )
        if hopeless or limit < 1.25 * sampled.sweeps:
            return None
        to_cross = sweeps_to_cross(sampled.sweeps / max(sampled.crossings, CROSSINGS / 4))
        sweeps = min(limit, max(FEWEST_SWEEPS, 2 * sampled.sweeps, to_cross))
        if sampled.sweeps < self._affordable():
            sweeps = min(sweeps, self._affordable())
        _log.info("the walkers have not mixed well enough; extending the walks to %d sweeps", sweeps)
        return sweeps

    def _sweeps_for_target(self, sampled: Sampled) -> int | None:
        """The length that should reach the target error, or nothing if it is reached or cannot be."""
        if not self.target_error:
            return None
        error = float(sampled.analysis.thermo["energy_err"].max())
        unsettled = sampled.short_flags - {"holes", "sectors"}
        if error <= self.target_error and not unsettled:
            return None
        growth = np.clip(1.2 * (error / self.target_error) ** 2, 1.5, _MOST_GROWTH)
        more = min(math.ceil(sampled.sweeps * growth), _MOST_SAMPLES // len(sampled.pool.energy))
        if more <= sampled.sweeps:
            advice = f"it is still flagged {', '.join(sorted(unsettled))}" if unsettled else "raise --target-error"
            warn(f"the energy's error is {error:.2g} at the limit of {_MOST_SAMPLES:.0e} samples; {advice}")
            return None
        _log.info("the energy's error is up to %.2g; extending the walks to %d sweeps", error, more)
        return more


def _difference(stored: Model, wanted: Model) -> str:
    """The first entry in which two Hamiltonians differ. Their bins may."""
    one, other = stored.describe(), wanted.describe()
    for key in {**one, **other}:
        if key != "bin_width" and one.get(key) != other.get(key):
            if key in ("bonds", "definition"):
                return "other bonds" if key == "bonds" else "another definition"
            return f"{key.replace('_', ' ')} {one.get(key, 'none')} where this run has {other.get(key, 'none')}"
    return ""
