"""The pool of a run: the stored one if it serves, or else a split one or one of travelling walkers."""

import math
from dataclasses import replace

import numpy as np

from macromc.analysis.coverage import uncovered
from macromc.analysis.split_ensemble import LEAST_SHARE, SplitEnsemble, require_few_levels
from macromc.dos.weights.annealing import Annealing
from macromc.models.base import facts_of
from macromc.results.parts import is_split, parts_of
from macromc.results.pool import Pool
from macromc.results.pool_file import write_pool
from macromc.runtime.errors import log
from macromc.runtime.seeds import derive_seed
from macromc.runtime.temperatures import describe_span
from macromc.sampling.pool.plan import SnapshotSchedule
from macromc.sampling.pool.split import apportioned, split_pool
from macromc.sampling.run.convergence import continued, first_pool, improved, sweeps_for_target
from macromc.sampling.run.ladder import Ladder
from macromc.sampling.run.parts import parts_for
from macromc.sampling.run.request import AnalysedPool, Request
from macromc.sampling.run.rungs import coldest_rung
from macromc.sampling.run.stored import put_pool_aside, stored_pool
from macromc.walk.budget import FEWEST_SWEEPS, MOST_BUDGETS
from macromc.walk.compiler.vector import LANES

COLDEST_TRAVEL = 0.01  # of a typical coupling: colder unit vectors are slow to travel, however few
_FEWEST_SITES = 400  # a smaller lattice is soon crossed, which finds its rarest sectors too
_CARRYING = 0.05  # of a temperature's weight


def pool_for(request: Request) -> AnalysedPool:
    stored = stored_pool(request)
    if stored and not is_split(stored.pool):
        return improved(continued(stored), stored=True)
    if stored and (sampled := _completed(stored)):
        return _sharpened(sampled)
    if stored:
        put_pool_aside(request, f"it was made for T = {stored.pool.provenance['temperatures']}")
    annealing = request.annealed()
    if found := _ladder(request, annealing):
        return _sharpened(_joined(request, *found, request.snapshots or SnapshotSchedule()))
    return improved(first_pool(request, annealing))


def _ladder(request: Request, annealing: Annealing, linked: bool = False) -> tuple[list[Pool], list[int]] | None:
    """With `linked`, one that would have gaps does not serve."""
    facts, coldest = facts_of(request.model), request.temperatures.min()
    cold = facts.continuous and coldest < COLDEST_TRAVEL * facts.energy_scale
    large = request.model.n_sites >= _FEWEST_SITES
    if facts.glass or request.walkers < LANES or not (cold or large) or coldest < coldest_rung(request.model):
        return None
    require_few_levels(annealing.mean_level(annealing.hottest_rung) - annealing.lowest_level)
    ladder = Ladder(request, annealing)
    if cold and not (ladder.pays or linked):  # the free energy gives way
        return parts_for(Ladder(replace(request, normalise=False), annealing))
    too_short = (request.sweeps or math.inf) < ladder.travel and not ladder.pays
    if too_short and Ladder(replace(request, sweeps=None), annealing).pays:
        log.warning("--sweeps is too few for a ladder, and for walkers to cross this range; better leave it out")
    return parts_for(ladder) if ladder.pays and (ladder.fills or not linked) else None


def _completed(stored: AnalysedPool) -> AnalysedPool | None:
    """With parts for the temperatures that it lacks, and the walkers, sweeps and lattices that were asked for."""
    pool, ensemble = stored.pool, stored.ensemble
    request = replace(stored.request, model=pool.model, moves=pool.provenance["moves"])
    request = replace(request, walkers=max(request.walkers, len(pool.energy)))
    parts, snapshots = parts_of(pool), SnapshotSchedule.of(pool.provenance)
    lengths = [part.energy.shape[1] for part in parts]
    if len(missing := uncovered(ensemble, request.temperatures)):
        assert ensemble.core
        # Only a link to the other parts would keep the free energy.
        missing = np.append(missing, ensemble.core.aim.coldest) if ensemble.anchor else missing
        more = replace(request, temperatures=missing, normalise=False, snapshots=request.snapshots or snapshots)
        more = replace(more, seed=derive_seed(request.seed, "added", len(parts)))  # no rung may repeat a stored walk
        if not (found := _ladder(more, more.annealed(), linked=bool(ensemble.anchor))):
            return None
        parts, lengths = parts + found[0], lengths + found[1]
    lengths = apportioned(max(request.sweeps or 0, sum(lengths)), lengths)
    if request.snapshots:
        snapshots = replace(request.snapshots, interval=snapshots.interval)
    interval = snapshots.interval_for(pool.model, request.walkers, sum(lengths))
    if (request.walkers, sum(lengths), interval) == (*pool.energy.shape, int(pool.provenance["lattice_interval"])):
        return AnalysedPool(pool, request)
    return _joined(request, parts, lengths, snapshots)


def _sharpened(sampled: AnalysedPool) -> AnalysedPool:
    while (growth := _growth(sampled)).max() > 1:
        parts = parts_of(sampled.pool)
        lengths = [math.ceil(part.energy.shape[1] * factor) for part, factor in zip(parts, growth, strict=True)]
        sampled = _joined(sampled.request, parts, lengths, SnapshotSchedule.of(sampled.pool.provenance))
    return sampled


def _growth(sampled: AnalysedPool) -> np.ndarray:
    """Of each part: for the temperatures that are flagged, and then for the target error. A part that crosses a
    barrier has spent its own budget on flags."""
    request, ensemble, thermo = sampled.request, sampled.ensemble, sampled.analysis.thermo
    if not (sampled.mixing_flags or request.target_error):
        return np.ones(1)
    assert isinstance(ensemble, SplitEnsemble)
    parts, shares = parts_of(replace(sampled.pool, lattices=None)), ensemble.shares_at(request.temperatures)
    flagged = np.array([bool(sampled.mixing_flags.intersection(row.split())) for row in thermo["flags"]])
    doubted = (shares[:, flagged] > LEAST_SHARE).any(axis=1)
    growth = 1 + np.logical_and(doubted, [bool(part.core and part.core.fixed) for part in parts])
    work = growth @ [part.energy.shape[1] * part.rounds for part in parts]
    if (
        growth.max() > 1
        and not request.sweeps
        and work <= max(FEWEST_SWEEPS, MOST_BUDGETS * request.affordable_rounds())
    ):
        return growth
    if not (sweeps := sweeps_for_target(request, sampled)):
        return np.ones(1)
    misses = np.where(shares >= np.minimum(_CARRYING, shares.max(axis=0)), thermo["energy_err"], 0).max(axis=1)
    return np.maximum(1, sweeps / sampled.sweeps * np.where(doubted, 1, misses / misses.max()) ** 2)


def _joined(request: Request, parts: list[Pool], lengths: list[int], snapshots: SnapshotSchedule) -> AnalysedPool:
    made = {"seed": str(request.seed), "moves": request.moves, "temperatures": describe_span(request.temperatures)}
    pool = split_pool(parts, lengths, request.walkers, snapshots, made, request.threads, request.checkpoint)
    if request.path:
        write_pool(pool, request.path)
    return AnalysedPool(pool, request)
