"""Thermodynamics from pools, with errors that include the pools' own."""

from collections.abc import Callable, Sequence

import numpy as np

from macromc.analysis.chain import redraw
from macromc.analysis.diagnostics import (
    FEWEST_EFFECTIVE_SAMPLES,
    FLAGGED_OUTSIDE,
    walk_problems,
    weight_outside,
)
from macromc.analysis.ensemble import Ensemble, ensembles_of
from macromc.analysis.observables import free_energy_and_entropy, observables
from macromc.analysis.reweighting import reweight
from macromc.density import jackknife_error
from macromc.dos.coverage import MOST_WEIGHT_BEYOND, covered_range, describe_range
from macromc.errors import MacroMCError, warn
from macromc.limits import one_of, require_memory, whole_number
from macromc.pool import Pool
from macromc.seeds import check_seed, generator
from macromc.temperatures import Temperatures, parse_temperatures
from macromc.thermo_table import Thermo

SWEEP_METHODS = ("chain", "reweight")
_IMPLAUSIBLE = 5  # standard errors


def sweep(
    pools: Pool | Sequence[Pool],
    temperatures: Temperatures,
    *,
    method: str = "chain",
    chains: int = 10,
    steps: int | None = None,
    seed: int = 0,
) -> Thermo:
    """By `chains` MacroMC chains of `steps` steps each, or with `method="reweight"` by direct reweighting."""
    wanted, method = parse_temperatures(temperatures), one_of("method", method, SWEEP_METHODS)
    chains, seed = whole_number("the number of chains", chains, least=2, most=10_000), check_seed(seed)
    steps = None if steps is None else whole_number("the number of steps", steps, least=1000, most=10**13)
    ensembles = ensembles_of([pools] if isinstance(pools, Pool) else pools)
    outside = _weights_outside(ensembles, wanted)
    shares = _shares(ensembles, outside)
    units = sum(ensemble.n_units for ensemble in ensembles)
    require_memory(200.0 * (chains + 4) * units * len(wanted), "this sweep")
    pooled, ln_z = _reweighted(ensembles, wanted, shares)
    means, acceptance, spreads = pooled, np.full(len(wanted), np.nan), {}
    header = {**ensembles[0].model.describe(), "method": method}
    if method == "chain":
        steps = steps or int(np.clip(3 * sum(len(ensemble.samples) for ensemble in ensembles), 5e5, 1e7)) // chains + 1
        header |= {"seed": str(seed), "chains": str(chains), "steps": str(steps)}
        batches, acceptance = _redrawn(ensembles, wanted, shares, chains, steps, units, seed)
        # Replica u leaves out a batch of the chains and unit u of the pool, so it carries both errors.
        by_batch, mean = batches.mean(axis=0), batches.mean(axis=(0, 1))
        means = np.concatenate([[mean], mean + (mean - by_batch) / (units - 1)]) + (pooled - pooled[0])
        by_chain = observables(ensembles[0], batches.mean(axis=1), wanted)
        spreads = {f"{name}_redraw_spread": values.std(axis=0, ddof=1) for name, values in by_chain.items()}
    estimates = observables(ensembles[0], means, wanted)
    errors = {name: jackknife_error(values[1:]) for name, values in estimates.items()}
    for name, exact_for_pool in observables(ensembles[0], pooled[0], wanted).items():
        # A chain that never met some rare state cannot see what it lacks; the reweighted value can.
        unseen = np.abs(estimates[name][0] - exact_for_pool)
        errors[name] = np.where(unseen > _IMPLAUSIBLE * errors[name], unseen, errors[name])
    if all(ensemble.dos.normalised for ensemble in ensembles):
        absolute, absolute_errors = free_energy_and_entropy(ensembles, shares, ln_z, pooled[..., 0], wanted)
        estimates, errors = estimates | absolute, errors | absolute_errors
    columns = {"temperature": wanted}
    for name, values in estimates.items():
        columns |= {name: values[0], f"{name}_err": errors[name]}
    columns |= spreads | _diagnostics(ensembles, wanted, shares, outside, pooled, acceptance)
    header["pool_samples"] = str(sum(len(ensemble.samples) for ensemble in ensembles))
    return Thermo(columns, header, {name: values[1:] for name, values in estimates.items()})


def covers(pool: Pool, temperatures: np.ndarray) -> bool:
    """Whether a sweep would neither refuse nor flag these temperatures for the pool's window."""
    outside = weight_outside(ensembles_of([pool])[0])
    return all(outside(temperature) <= FLAGGED_OUTSIDE for temperature in temperatures)


def _weights_outside(ensembles: list[Ensemble], wanted: np.ndarray) -> np.ndarray:
    """As `[ensemble, temperature]`. Refuses a temperature that no ensemble covers."""
    functions = [weight_outside(ensemble) for ensemble in ensembles]
    outside = np.array([[function(temperature) for temperature in wanted] for function in functions])
    if (refused := outside.min(axis=0) > MOST_WEIGHT_BEYOND).any():
        ranges = " and ".join(_coverage(*pair) for pair in zip(ensembles, functions, strict=True))
        raise MacroMCError(
            f"T = {wanted[refused][0]:g} is not covered: {outside.min(axis=0)[refused][0]:.2%} of its weight lies "
            f"outside the window. The pool covers {ranges}; make a pool for the temperatures that you need"
        )
    return outside


def _coverage(ensemble: Ensemble, outside: Callable[[float], float]) -> str:
    slope = (ensemble.table[-1] - ensemble.table[0]) / ((len(ensemble.table) - 1) * ensemble.model.levels.step)
    hint = 1 / float(slope) if slope > 0 else None
    return describe_range(covered_range(outside, MOST_WEIGHT_BEYOND, ensemble.model.energy_scale, hint))


def _shares(ensembles: list[Ensemble], outside: np.ndarray) -> np.ndarray:
    """Each ensemble's part in the result, by its independent samples per level. Weighting by errors would bias."""
    density = np.array([len(each.samples) / (each.tau * len(each.table)) for each in ensembles])
    usable = outside <= np.maximum(FLAGGED_OUTSIDE, outside.min(axis=0))
    shares = density[:, None] * usable
    return shares / shares.sum(axis=0)


def _reweighted(ensembles: list[Ensemble], wanted: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Moments and ln Z, as `[estimate, temperature, ...]`: from everything, and then without each unit."""
    units, start = sum(ensemble.n_units for ensemble in ensembles), 1
    total = np.zeros((1 + units, len(wanted), 1 + len(ensembles[0].moment_names)))
    for ensemble, share in zip(ensembles, shares, strict=True):
        used, own_units = share > 0, ensemble.n_units
        if used.any():
            own = reweight(ensemble, 1 / wanted[used])
            level = ensemble.dos.level
            n_levels = np.count_nonzero((level >= ensemble.window[0]) & (level <= ensemble.window[1]))
            values = np.dstack([own.means, own.ln_mean_weight + np.log(n_levels)]) * share[used, None]
            rescale = np.sqrt((own_units - 1) / own_units * units / (units - 1))
            total[:, used] += values[0]
            total[start : start + own_units, used] += rescale * (values[1:] - values[0])
        start += own_units
    return total[..., :-1], total[..., -1]


def _redrawn(
    ensembles: list[Ensemble],
    wanted: np.ndarray,
    shares: np.ndarray,
    chains: int,
    steps: int,
    units: int,
    seed: int,
) -> tuple[np.ndarray, np.ndarray]:
    batches = np.zeros((chains, units, len(wanted), len(ensembles[0].moment_names)))
    acceptance = np.zeros(len(wanted))
    for number, (ensemble, share) in enumerate(zip(ensembles, shares, strict=True)):
        if (used := share > 0).any():
            own = redraw(ensemble, 1 / wanted[used], chains, steps, units, generator(seed, "chain", number))
            batches[:, :, used] += share[used, None] * own.means
            acceptance[used] += share[used] * own.acceptance
    return batches, acceptance


def _diagnostics(
    ensembles: list[Ensemble],
    wanted: np.ndarray,
    shares: np.ndarray,
    outside: np.ndarray,
    pooled: np.ndarray,
    acceptance: np.ndarray,
) -> dict[str, np.ndarray]:
    used = shares > 0
    variance, error = pooled[0, :, 1] - pooled[0, :, 0] ** 2, jackknife_error(pooled[1:, :, 0])
    samples = np.array([len(ensemble.samples) for ensemble in ensembles]) @ used
    with np.errstate(divide="ignore", invalid="ignore"):
        effective = np.fmin(np.where(variance > 1e-12, variance / error**2, np.nan), samples)
    missing = (shares * outside).sum(axis=0)
    flagged: dict[str, np.ndarray] = {}
    for ensemble, rows in zip(ensembles, used, strict=True):
        for flag, advice in walk_problems(ensemble).items() if rows.any() else ():
            warn(f"the pool is doubtful [{flag}]: {advice}")
            flagged[flag] = flagged.get(flag, False) | rows
    for flag, rows, advice in (
        ("narrow-window", missing > FLAGGED_OUTSIDE, "lies near the edge of the window; make a pool for it"),
        (
            "few-samples",
            effective < FEWEST_EFFECTIVE_SAMPLES,
            "rests on few independent samples; raise --sweeps",
        ),
    ):
        if rows.any():
            warn(f"the result is doubtful [{flag}]: T = {wanted[rows][0]:g} {advice}")
            flagged[flag] = rows
    return {
        "effective_samples": np.rint(effective),
        "acceptance": acceptance,
        "weight_outside": missing,
        "pmc_acceptance": np.array([ensemble.pmc_acceptance for ensemble in ensembles]) @ shares,
        "pmc_round_trips": np.array([(ensemble.traversals // 2).sum() for ensemble in ensembles]) @ used,
        "pmc_tau": (np.array([[ensemble.tau] for ensemble in ensembles]) * used).max(axis=0),
        "pmc_discarded": (np.array([[ensemble.discarded] for ensemble in ensembles]) * used).max(axis=0),
        "flags": np.array(
            [" ".join(flag for flag, rows in flagged.items() if rows[row]) for row in range(len(wanted))]
        ),
    }
