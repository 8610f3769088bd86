"""Whether a pool can be trusted, and at which temperatures."""

import numpy as np

from macromc.analysis.coverage import FLAGGED_OUTSIDE, Combination
from macromc.analysis.dos_thermo import describe_forcing
from macromc.analysis.ensemble import ENOUGH_UNITS, Ensemble
from macromc.analysis.reweighting import Reweighted
from macromc.analysis.split_ensemble import SplitEnsemble
from macromc.models.base import facts_of
from macromc.results.dos import jackknife_error
from macromc.results.thermo import Columns

_FEWEST_EFFECTIVE_SAMPLES = 50
_FROZEN = 1e-12  # a variance of the energy, over the square of a typical coupling
_LEAST_EVENNESS = 1 / 3
_LARGEST_R_HAT = 1.1
_MISSED_WEIGHT = 0.01  # of a state that a walker must have met
_HOLE = 50  # samples that a stretch of unvisited levels should have had


def diagnostic_columns(
    pools: Combination, reweighted: Reweighted, acceptance: np.ndarray, few_lattices: np.ndarray
) -> tuple[Columns, list[str]]:
    """The columns, and a warning for each flag among them."""
    ensembles, wanted, model = pools.ensembles, pools.temperatures, pools.first.model
    used, pooled = pools.shares > 0, reweighted.means
    variance, error = pooled[0, :, 1] - pooled[0, :, 0] ** 2, jackknife_error(pooled[1:, :, 0])
    varies = variance > _FROZEN * facts_of(model).energy_scale ** 2
    samples = np.array([len(ensemble.samples) for ensemble in ensembles]) @ used
    with np.errstate(divide="ignore", invalid="ignore"):
        effective = np.fmin(np.where(varies, variance / error**2, np.nan), samples)
    missing = (pools.shares * pools.outside).sum(axis=0)
    flagged: Columns = {}
    doubts = []
    walks = [
        (walk, own & rows) for each, rows in zip(ensembles, used, strict=True) for walk, own in each.walks_at(wanted)
    ]
    behind = np.array([rows for _, rows in walks])
    for walk, rows in walks:
        for flag, advice in walk_problems(walk).items() if rows.any() else ():
            if flag not in flagged or walk in ensembles:  # one part of a split pool speaks for all
                doubts.append(f"the pool is doubtful [{flag}]: {advice}")
            flagged[flag] = flagged.get(flag, False) | rows
    for flag, rows, advice in (
        ("narrow-window", missing > FLAGGED_OUTSIDE, "lies near the edge of the window; make a pool for it"),
        (
            "few-samples",
            (effective < _FEWEST_EFFECTIVE_SAMPLES) | (reweighted.evenness < _LEAST_EVENNESS),
            "rests on few independent samples, or on few of the walkers; raise --sweeps",
        ),
        ("few-lattices", few_lattices, "has few of the kept lattices for its overlaps; raise --keep-lattices"),
        (
            "sectors",
            _misses_ground_states(pools, reweighted.ln_z[0]),
            "needs the model's ground states, a sector that no walker found; make one of them its initial_state",
        ),
        (
            "rounded-energies",
            wanted < facts_of(model).coldest_resolved,
            f"is too low for energies that the walk rounds by {facts_of(model).energy_rounding:.2g}; "
            "raise it, or bring the couplings closer in size",
        ),
    ):
        if rows.any():
            doubts.append(f"the result is doubtful [{flag}]: T = {wanted[rows][0]:g} {advice}")
            flagged[flag] = flagged.get(flag, False) | rows
    return {
        "effective_samples": np.rint(effective),
        "acceptance": acceptance,
        "weight_outside": missing,
        "pmc_acceptance": np.array([ensemble.pmc_acceptance for ensemble in ensembles]) @ pools.shares,
        "pmc_round_trips": np.array([(walk.traversals // 2).sum() for walk, _ in walks]) @ behind,
        "pmc_tau": (np.array([[walk.tau] for walk, _ in walks]) * behind).max(axis=0),
        "pmc_discarded": (np.array([[walk.discarded] for walk, _ in walks]) * behind).max(axis=0),
        "flags": np.array(
            [" ".join(flag for flag, rows in flagged.items() if rows[row]) for row in range(len(wanted))]
        ),
    }, doubts


def walk_problems(ensemble: Ensemble) -> dict[str, str]:
    """Flags, each with its advice."""
    if isinstance(ensemble, SplitEnsemble):
        return {flag: advice for part in ensemble.parts for flag, advice in walk_problems(part).items()}
    problems, travels = {}, not (ensemble.core and ensemble.core.fixed)
    if "forced" in ensemble.dos.provenance:
        problems["dos-forced"] = describe_forcing(ensemble.dos)
    if not ensemble.dos.converged:
        problems["dos-not-converged"] = (
            "the walkers that fix its free energy and entropy did not mix; the other results do not rest on them"
            if ensemble.core
            else "its DOS did not converge; run `macromc correct` with more --sweeps"
        )
    if travels and (missed := _levels_in_holes(ensemble)):
        remedy = "raise --sweeps" if ensemble.core else "run `macromc correct` on the DOS"
        problems["holes"] = f"{missed} levels of its window were never visited; {remedy}"
    if cause := _sectors(ensemble):
        problems["sectors"] = cause
    stuck, walkers = travels * int((ensemble.traversals == 0).sum()), len(ensemble.traversals)
    if stuck and ensemble.core and ensemble.core.aim.forgetting:
        problems["no-crossing"] = (
            f"{stuck} of {walkers} walkers never went between the coldest energies and those where they forget their "
            "past, so they may be trapped in separate sectors (valleys); raise --sweeps or the lowest temperature"
        )
    elif stuck:
        problems["no-crossing"] = (
            f"{stuck} of {walkers} walkers never crossed the window; raise --sweeps, use --moves auto if you did "
            "not, or ask for a narrower range of temperatures"
        )
    if ensemble.r_hat > _LARGEST_R_HAT:
        problems["walkers-disagree"] = (
            f"its walkers disagree (R-hat {ensemble.r_hat:.2f}, τ ≈ {ensemble.tau:.0f} sweeps); "
            + (f"raise --sweeps to at least {50 * ensemble.tau:.0f}" if travels else "leave out --sweeps, or raise it")
        )
    if ensemble.n_units < ENOUGH_UNITS:
        problems["few-blocks"] = (
            f"it has only {ensemble.n_units} independent pieces, so the errors are themselves uncertain; "
            "use --walkers 16"
        )
    return problems


def _misses_ground_states(pools: Combination, ln_z: np.ndarray) -> np.ndarray:
    model, found = pools.first.model, any(each.window[0] == 0 and each.histogram[0] for each in pools.ensembles)
    if found or not (pools.normalised and model.ground_states):
        return np.zeros(len(ln_z), bool)
    energy = model.levels.energy(0.5 if model.levels.binned else 0) - pools.first.reference
    return np.log(model.ground_states) - energy / pools.temperatures - ln_z > np.log(_MISSED_WEIGHT)


def _sectors(ensemble: Ensemble) -> str:
    if ensemble.trapped:
        names = ", ".join(ensemble.trapped)
        cause = f"walkers keep to separate sectors (valleys, or winding numbers) that differ in {names}"
    elif any(provenance.get("starts") == "shared" for provenance in ensemble.provenances):
        cause = "cooled walkers could not reach the window, so all began in one valley and may have missed others"
    else:
        return ""
    if ensemble.core:
        return f"{cause}. The way between them is too long for this walk; raise --sweeps, or take a smaller size"
    return (
        f"{cause}. Use `macromc run` in a new folder, or add a temperature above the transition, "
        "or use --moves auto if you did not"
    )


def _levels_in_holes(ensemble: Ensemble) -> int:
    (first, last), bottom = ensemble.core_levels, ensemble.window[0]
    bits = ensemble.core.aim.grain_bits if ensemble.core else 0
    grain, ln_dos = ensemble.dos.by_grain(bits)
    inside = (grain >= first >> bits) & (grain <= last >> bits)
    if not inside.any():
        return 0
    rows, so_far = (grain[inside] << bits) - bottom, np.r_[0, np.cumsum(ensemble.histogram)]
    visits = so_far[np.minimum(rows + 2**bits, len(so_far) - 1)] - so_far[rows]
    # In an open pool, nearly empty levels are seldom due a sample.
    ln_due = ln_dos[inside] - ensemble.table[rows] if ensemble.core else np.zeros(len(rows))
    due = np.exp(ln_due - ln_due.max())
    due_so_far = np.r_[0, np.cumsum(due)] * visits.sum() / due.sum()
    edges = np.flatnonzero(np.diff(np.r_[0, visits == 0, 0]))
    starts, ends = edges[::2], edges[1::2]
    return int((ends - starts)[due_so_far[ends] - due_so_far[starts] >= _HOLE].sum())
