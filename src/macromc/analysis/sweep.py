"""Thermodynamics from pools, with errors that include the pools' own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from macromc.analysis import quantities
from macromc.analysis.chain import redraw
from macromc.analysis.coverage import Combination
from macromc.analysis.diagnostics import diagnostic_columns
from macromc.analysis.ensemble import Ensemble
from macromc.analysis.grouping import ensembles_of
from macromc.analysis.overlaps import has_overlaps, overlap_columns
from macromc.analysis.reweighting import reweight
from macromc.models.base import facts_of
from macromc.models.lattice_model import LatticeModel
from macromc.models.order import length_unit, longest_axis
from macromc.results.dos import jackknife_error
from macromc.results.pool import Pool, estimates_bytes
from macromc.results.thermo import Columns, Thermo
from macromc.runtime.errors import log, one_of, require_memory, warn, whole_number
from macromc.runtime.seeds import check_seed
from macromc.runtime.temperatures import Temperatures, parse_temperatures

SWEEP_METHODS = ("chain", "reweight")
_IMPLAUSIBLE = 5  # standard errors of the pool
_FEWEST_STEPS = 500_000


def sweep(
    pools: Pool | Sequence[Pool],
    temperatures: Temperatures,
    *,
    method: str = "chain",
    chains: int = 10,
    steps: int | None = None,
    seed: int = 0,
) -> Thermo:
    """Thermodynamics from pools, at any temperatures that they cover, with no more sampling of lattices.

    Errors come from a jackknife over the walkers, so they include the pools' own. A doubtful result is flagged, with a
    warning; a temperature that no pool covers is refused.

    Parameters
    ----------
    pools : Pool or sequence of Pool
        Of one model. They may differ in their windows and tables.
    temperatures : str, float or sequence of float
        See `parse_temperatures`.
    method : {"chain", "reweight"}
        The paper's MacroMC, whose chains redraw the pool; or weighting every sample, which is the limit of long chains.
    chains, steps : int
        The number of chains, and the length of each. By default they add little to the pools' error.
    seed : int

    Returns
    -------
    Thermo
        Energy, specific heat and the model's observables; with a normalised DOS also free energy and entropy. Where the
        chains miss the reweighted value by over five errors of the pool, that value takes their place. The header's
        `stand_ins` then names those quantities, and a column `stand_ins` does so for each temperature.
    """
    wanted, method = parse_temperatures(temperatures), one_of("method", method, SWEEP_METHODS)
    chains, seed = whole_number("the number of chains", chains, least=2, most=10_000), check_seed(seed)
    steps = None if steps is None else whole_number("the number of steps", steps, least=1000, most=10**13)
    pools = [pools] if isinstance(pools, Pool) else pools
    return analyse(ensembles_of(pools), wanted, method, chains if method == "chain" else 0, steps, seed).warned()


@dataclass(frozen=True, eq=False)
class Analysis:
    """`evenness` is the least at any temperature: see `Reweighted`."""

    thermo: Thermo
    doubts: list[str]
    evenness: float

    def warned(self) -> Thermo:
        for doubt in self.doubts:
            warn(doubt)
        return self.thermo


@np.errstate(invalid="ignore")  # a frozen system has an infinite correlation length, with no error
def analyse(
    ensembles: list[Ensemble],
    wanted: np.ndarray,
    method: str = "reweight",
    chains: int = 0,
    steps: int | None = None,
    seed: int = 0,
) -> Analysis:
    """As `sweep`, without its warnings. Beside reweighting, `chains` give only their spread and acceptance."""
    pools = Combination(ensembles, wanted)
    require_memory(estimates_bytes(pools.n_units, len(wanted), chains), "this sweep", less="use fewer temperatures")
    reweighted = reweight(pools)
    pooled, model = reweighted.means, pools.first.model
    estimates = quantities.observables(pools.first, pooled, wanted)
    floors = quantities.least_errors(pools.first, pooled[0], wanted)
    acceptance, spreads = np.full(len(wanted), np.nan), {}
    replaced: Columns = {}
    header = {**facts_of(model).describe(), **facts_of(model).remarks, "method": method}
    if chains:
        steps = steps or (_enough_steps(ensembles) if method == "chain" else _FEWEST_STEPS) // chains + 1
        header |= {"seed": str(seed), "chains": str(chains), "steps": str(steps)}
        batches, acceptance = redraw(pools, chains, steps, seed)
        by_chain = quantities.observables(pools.first, batches.mean(axis=1), wanted)
        for name, values in by_chain.items():
            root = np.sqrt(np.maximum(values, 0)) if name.endswith("^2") else values
            spreads[f"{name.removesuffix('^2')}_redraw_spread"] = root.std(axis=0, ddof=1)
        if method == "chain":
            estimates, replaced = _from_chains(pools.first, wanted, batches, pooled, estimates)
    errors = {name: np.hypot(jackknife_error(values[1:]), floors[name]) for name, values in estimates.items()}
    means = dict(zip(pools.first.moment_names, pooled[0].T, strict=True))
    moments = model.order.behind_ratios(means, wanted) if isinstance(model, LatticeModel) and model.disordered else {}
    few_lattices = np.zeros(len(wanted), bool)
    if has_overlaps(ensembles):
        overlaps, overlap_errors, moments, few_lattices = overlap_columns(pools)
        estimates, errors = estimates | overlaps, errors | overlap_errors
    estimates, errors = quantities.take_roots(estimates, errors)
    if pools.normalised:
        absolute, absolute_errors = quantities.free_energy_and_entropy(pools, reweighted)
        estimates, errors = estimates | absolute, errors | absolute_errors
    columns = {"temperature": wanted}
    for name, values in estimates.items():
        columns |= {name: values[0], f"{name}_err": errors[name]}
    diagnostics, doubts = diagnostic_columns(pools, reweighted, acceptance, few_lattices)
    for key in ("seed", "moves"):
        header[f"pool_{key}"] = " ".join(made.get(key, "unknown") for each in ensembles for made in each.provenances)
    if "modulation" in moments and isinstance(model, LatticeModel) and model.disordered:
        header["length_unit"] = repr(length_unit(model.lattice, longest_axis(model.lattice) or 0))
    header["pool_samples"] = str(sum(len(ensemble.samples) for ensemble in ensembles))
    replicas = quantities.with_whole_errors(estimates, errors)
    if method == "chain":
        header["not_from_chains"] = " ".join(name for name in [*estimates, *moments] if name not in replaced) or "none"
        header["stand_ins"], by_row = _stand_ins(replaced)
        diagnostics = by_row | diagnostics
    in_unit = facts_of(model).in_own_unit
    thermo = Thermo(in_unit(columns | spreads) | moments | diagnostics, header, in_unit(replicas))
    return Analysis(thermo, doubts, float(reweighted.evenness.min()))


def _from_chains(
    ensemble: Ensemble, wanted: np.ndarray, batches: np.ndarray, pooled: np.ndarray, reweighted: Columns
) -> tuple[Columns, Columns]:
    """Chains tend to the reweighted value, which stands in where they missed or barely met some rare state.
    Second, at which temperatures it does so for each quantity."""
    # Replica u leaves out a batch of the chains and unit u of the pool, so it carries both errors.
    by_batch, mean = batches.mean(axis=0), batches.mean(axis=(0, 1))
    means = np.concatenate([[mean], mean + (mean - by_batch) / (len(by_batch) - 1)]) + (pooled - pooled[0])
    estimates, replaced = quantities.observables(ensemble, means, wanted), {}
    for name, limit in reweighted.items():
        missed = np.abs(estimates[name][0] - limit[0]) > _IMPLAUSIBLE * jackknife_error(limit[1:])
        missed |= ~np.isfinite(estimates[name]).all(axis=0)
        estimates[name] = np.where(missed, limit, estimates[name])
        replaced[name.removesuffix("^2")] = missed
    return estimates, replaced


def _stand_ins(replaced: Columns) -> tuple[str, Columns]:
    """The header's entry, and a column if there are any."""
    names = np.array(list(replaced))
    missed = np.array(list(replaced.values()))
    if not missed.any():
        return "none", {}
    entry = f"reweighting for {', '.join(names[missed.any(axis=1)])}"
    log.info("the chains missed at %d of the temperatures, where there is %s", missed.any(axis=0).sum(), entry)
    return entry, {"stand_ins": np.array([" ".join(names[row]) for row in missed.T])}


def _enough_steps(ensembles: list[Ensemble]) -> int:
    """So many that the chains add little to the pools' own error."""
    return max(_FEWEST_STEPS, round(sum(len(each.samples) * min(3, 300 / each.tau) for each in ensembles)))
