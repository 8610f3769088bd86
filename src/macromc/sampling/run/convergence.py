"""A pool of walkers that travel over the whole range, improved until it can be trusted or its budget is spent."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from macromc.analysis.coverage import refined_dos
from macromc.dos.weights.annealing import Annealing
from macromc.dos.weights.find_weights import Weighting, find_weights, weights_from
from macromc.dos.weights.multicanonical import Pace
from macromc.models.base import facts_of
from macromc.results.dos import Dos
from macromc.runtime.errors import log, warn
from macromc.sampling.pool.plan import SnapshotSchedule, plan_extension, team_sizes
from macromc.sampling.run.request import AnalysedPool, Request
from macromc.sampling.run.stored import put_pool_aside, stored_pool
from macromc.walk.budget import CROSSINGS, MOST_BUDGETS, fewest_sweeps, least_sweeps, sweeps_to_cross

_HOPEFUL_CROSSINGS = 4  # of the mean walker, when all budgets are spent
_MOST_ATTEMPTS = 4
_FAR_OFF = 3.0  # of a table from ln Ω
_MOST_GROWTH = 8  # of the pool in one round, since an early error is itself uncertain
_MOST_SAMPLES = 2 * 10**8
_SCALE_WALKERS = 32
_FEWEST_SCALE_SWEEPS = 2000
_SCALE_SHARE = 1 / 3  # of the usual crossings


def converged_pool(request: Request) -> AnalysedPool:
    stored = stored_pool(request)
    return improved(continued(stored) if stored else first_pool(request), stored=bool(stored))


def improved(sampled: AnalysedPool, stored: bool = False) -> AnalysedPool:
    request = sampled.request
    while True:
        if weighting := _better_weights(sampled):
            if stored:
                put_pool_aside(request, "its walkers found energies that its weights do not suit")
            sampled, stored = request.sample(request.plan(weighting, sampled.sweeps, sampled.pool.rounds)), False
        elif sweeps := _sweeps_for_trust(request, sampled) or sweeps_for_target(request, sampled):
            sampled = sampled.extended(sweeps)
        else:
            return sampled


def continued(stored: AnalysedPool) -> AnalysedPool:
    """To the length that was asked for. For much more effort it is thinned, so that it grows no larger than a new pool
    would."""
    request, pool = stored.request, stored.pool
    if request.sweeps or not request.effort.work:
        return stored.extended(request.sweeps or 0)
    length = least_sweeps(request.model, request.walkers, request.moves, request.effort.work)
    thinned = length // pool.rounds > stored.sweeps and pool.lattices is None
    rounds = pool.rounds * (math.ceil(request.spacing(length) / pool.rounds) if thinned else 1)
    sweeps = min(length // rounds, request.affordable(rounds))
    if rounds == pool.rounds or sweeps * rounds <= stored.sweeps * pool.rounds:
        return stored.extended(sweeps)
    plan = plan_extension(pool, max(request.walkers, len(pool.energy)))
    return request.sample(replace(plan, sweeps=sweeps, rounds=rounds))


def first_pool(request: Request, annealing: Annealing | None = None) -> AnalysedPool:
    running: dict[str, Any] = {"threads": request.threads, "checkpoint": request.checkpoint}
    wishes = request.effort, request.normalise, request.guess
    weighting, pace = find_weights(annealing or request.annealed(), request.moves, request.seed, *wishes, **running)
    aim, length = weighting.core.aim, max(pace)
    if aim.to_peak:
        mixes = facts_of(request.model).dynamics.crosses_sectors(request.moves)
        narrow = weights_from(weighting.dos, replace(aim, forgetting=0 if mixes else aim.forgetting, to_peak=False))
        # The way to the peak of Ω may make walks of a given length too short, or else the pool much longer.
        if request.sweeps:
            peak_is_far = 2 * request.sweeps < pace.to_cross
        else:
            much_narrower = 2 * (narrow.core.last - narrow.core.first) < weighting.core.last - weighting.core.first
            peak_is_far = much_narrower and mixes and pace.to_cross > pace.least
        if peak_is_far:
            weighting, length = _with_free_energy(request, narrow, weighting, pace), pace.least
    plan = request.plan(weighting, request.sweeps) if request.sweeps else request.plan_of_length(weighting, length)
    return request.sample(plan)


def _with_free_energy(request: Request, narrow: Weighting, whole: Weighting, pace: Pace) -> Weighting:
    """Another pool goes to the peak, a few times. Only its DOS and one free energy are kept."""
    log.info("a first, short pool fixes the scale of the free energy")
    plan = request.plan_of_length(whole, max(_FEWEST_SCALE_SWEEPS, int(_SCALE_SHARE * pace.to_cross)))
    request = replace(request, temperatures=np.array([narrow.core.aim.hottest]), path=None, chains=0)
    scale = request.sample(replace(plan, team_sizes=team_sizes(_SCALE_WALKERS), snapshots=SnapshotSchedule()))
    while scale.mixing_flags and 2 * scale.sweeps <= request.affordable(plan.rounds):
        scale = request.sample(plan_extension(scale.pool, sweeps=2 * scale.sweeps))
    thermo = scale.analysis.thermo
    whole_lattice = request.model.n_sites * facts_of(request.model).energy_unit
    total = [whole_lattice * float(thermo[name][0]) for name in ("free_energy", "free_energy_err")]
    return replace(
        narrow,
        dos=replace(refined_dos(scale.ensemble), converged=not scale.mixing_flags),
        core=replace(narrow.core, aim=replace(narrow.core.aim, free_energy=total)),
    )


def _better_weights(sampled: AnalysedPool) -> Weighting | None:
    """A pool walks much longer than its weights did, and may find lower states or another phase."""
    pool, core = sampled.pool, sampled.pool.core
    if not core or sampled.sweeps < fewest_sweeps(pool.model) or not (sampled.mixing_flags or sampled.barely_mixed):
        return None
    attempt = int(pool.dos.provenance.get("attempt", 1))
    if attempt == _MOST_ATTEMPTS:
        return None
    dos = refined_dos(sampled.ensemble)
    if attempt > 1:
        dos = _with_lower_levels(dos, pool.dos)
    new = weights_from(dos, core.aim)
    found_lower = new.core.cold_peak < core.first
    level = np.arange(max(new.core.first, pool.window[0]), min(new.core.last, pool.window[1]) + 1)
    distance = np.ptp(new.table[level - new.window[0]] - pool.table[level - pool.window[0]]) / 2
    if found_lower:
        log.info("the walkers found lower energies; starting again with weights that suit them")
    elif distance > _FAR_OFF and "holes" not in sampled.mixing_flags:  # with holes it knows less than its weights did
        log.info("the walkers spread unevenly; starting again with weights from their histogram")
    else:
        return None
    # A free energy from another pool may have missed what this one has found.
    sure = pool.dos.converged and not (found_lower and core.aim.free_energy)
    provenance = {"method": "weights", "attempt": str(attempt + 1)}
    return replace(new, dos=Dos(dos.model, dos.energy, dos.ln_dos, converged=sure, provenance=provenance))


def _with_lower_levels(dos: Dos, earlier: Dos) -> Dos:
    """What an earlier pool measured below all that this one found. Or the two would undo each other for ever."""
    below = earlier.energy < dos.energy[0]
    if not below.any() or len(dos.energy) < 2:
        return dos
    slope = (dos.ln_dos[1] - dos.ln_dos[0]) / (dos.energy[1] - dos.energy[0])
    gap = max(0.0, dos.energy[0] - earlier.energy[-1])
    shift = dos.ln_dos[0] - slope * gap - np.interp(dos.energy[0], earlier.energy, earlier.ln_dos)
    energy, ln_dos = np.r_[earlier.energy[below], dos.energy], np.r_[earlier.ln_dos[below] + shift, dos.ln_dos]
    return Dos(dos.model, energy, ln_dos)


def _sweeps_for_trust(request: Request, sampled: AnalysedPool) -> int | None:
    """A length that should clear the flags, or make the errors sure. A length that was given is kept."""
    fewest = fewest_sweeps(request.model)
    if request.sweeps or not (sampled.mixing_flags or (sampled.barely_mixed and sampled.sweeps >= fewest)):
        return None
    limit = request.affordable(sampled.pool.rounds)
    if sampled.mixing_flags and "sectors" not in sampled.mixing_flags and limit < 1.25 * sampled.sweeps:
        limit = request.affordable(sampled.pool.rounds, MOST_BUDGETS)
        if sampled.crossings * limit < _HOPEFUL_CROSSINGS * sampled.sweeps:
            return None
    if limit < 1.25 * sampled.sweeps:
        return None
    to_cross = sweeps_to_cross(sampled.sweeps / max(sampled.crossings, CROSSINGS / 8))
    sweeps = min(limit, max(fewest, 2 * sampled.sweeps, to_cross))
    log.info("the walkers have not mixed well enough; extending the walks to %d sweeps", sweeps)
    return sweeps


def sweeps_for_target(request: Request, sampled: AnalysedPool) -> int | None:
    """The length that should reach the target error, or nothing if it is reached or cannot be."""
    if not request.target_error:
        return None
    error = float(sampled.analysis.thermo["energy_err"].max())
    unsettled = sampled.mixing_flags - {"holes", "sectors"}
    if error <= request.target_error and not unsettled:
        return None
    growth = np.clip(1.2 * (error / request.target_error) ** 2, 1.5, _MOST_GROWTH)
    more = min(math.ceil(sampled.sweeps * growth), _MOST_SAMPLES // len(sampled.pool.energy))
    if more <= sampled.sweeps:
        advice = f"it is still flagged {', '.join(sorted(unsettled))}" if unsettled else "raise --target-error"
        warn(f"the energy's error is {error:.2g} at the limit of {_MOST_SAMPLES:.0e} samples; {advice}")
        return None
    log.info("the energy's error is up to %.2g; making the walks %.2g times as long", error, more / sampled.sweeps)
    return more
