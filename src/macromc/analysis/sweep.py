"""Thermodynamics from pools, with errors that include the pools' own."""

from collections.abc import Sequence

import numpy as np

from macromc.analysis.chain import redraw
from macromc.analysis.diagnostics import diagnostic_columns
from macromc.analysis.ensemble import Ensemble, ensembles_of
from macromc.analysis.observables import free_energy_and_entropy, observables
from macromc.analysis.reach import FLAGGED_OUTSIDE, weights_outside
from macromc.analysis.reweighting import reweight
from macromc.density import jackknife_error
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
    pools = [pools] if isinstance(pools, Pool) else pools
    ensembles = ensembles_of(pools)
    outside = weights_outside(ensembles, wanted)
    shares = _shares(ensembles, outside)
    units = sum(ensemble.n_units for ensemble in ensembles)
    require_memory(200.0 * (chains + 4) * units * len(wanted), "this sweep")
    pooled, ln_z = _reweighted(ensembles, wanted, shares)
    means, acceptance, spreads = pooled, np.full(len(wanted), np.nan), {}
    header = {**ensembles[0].model.describe(), "method": method}
    if method == "chain":
        steps = steps or _enough_steps(ensembles) // chains + 1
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
    columns |= spreads | diagnostic_columns(ensembles, wanted, shares, outside, pooled, acceptance)
    for key in ("seed", "moves"):
        header[f"pool_{key}"] = " ".join(pool.provenance.get(key, "unknown") for pool in pools)
    header["pool_samples"] = str(sum(len(ensemble.samples) for ensemble in ensembles))
    return Thermo(columns, header, {name: _spread_to(values[1:], errors[name]) for name, values in estimates.items()})


def _enough_steps(ensembles: list[Ensemble]) -> int:
    """So many that the chains add little to the pools' own error."""
    return max(500_000, round(sum(len(each.samples) * min(3, 300 / each.tau) for each in ensembles)))


def _spread_to(replicas: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Stretched about their mean, where the reported error holds more than they do."""
    own, mean = jackknife_error(replicas), replicas.mean(axis=0)
    return mean + (replicas - mean) * np.divide(error, own, out=np.ones_like(own), where=own > 0)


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
            listed = np.isin(np.arange(ensemble.window[0], ensemble.window[1] + 1), ensemble.dos.level)
            n_levels = np.count_nonzero(listed | (ensemble.histogram > 0))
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
