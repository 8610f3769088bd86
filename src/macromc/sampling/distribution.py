"""The distributions of a pool: P(E) with the microcanonical β(E), and a glass's P(q)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from macromc.analysis.ensemble import ENOUGH_UNITS, Ensemble
from macromc.analysis.grouping import ensembles_of
from macromc.analysis.overlaps import Pairs, has_overlaps, leave_one_out, overlaps_of
from macromc.analysis.sweep import analyse
from macromc.models.base import Model, facts_of
from macromc.results.dos import jackknife_error
from macromc.results.pool import Pool
from macromc.results.table import write_table
from macromc.results.thermo import Columnar, Columns
from macromc.runtime.errors import MacroMCError, one_of, require_kind, require_memory
from macromc.runtime.lock import one_at_a_time
from macromc.runtime.temperatures import Temperatures, parse_temperatures
from macromc.runtime.writing import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FINEST = 32  # rows within the largest change by one move; finer levels are a comb, which has no slope
_SLOPE_SHARE = 0.01  # of the rows, on either side of one, through which its slope is fitted
_MOST_OVERLAPS = 256


@dataclass(frozen=True, eq=False)
class Distribution(Columnar):
    """The outcome of `distribution`. `result["probability"]` is a column, and `table` has them all as a DataFrame.
    `plot` draws it, and `write` saves it as CSV.

    Parameters
    ----------
    columns : dict of ndarray
        `temperature`; the total `energy` or the `overlap`; its `probability`, which sums to 1 at each temperature;
        for energies `beta` = d ln Ω / dE; their errors; and `flags`.
    header : dict of str
    model : Model
    """

    model: Model

    def plot(self) -> "Figure":
        with one_at_a_time:
            from macromc.plots.pool import distribution_figure

        return distribution_figure(self.model, self.columns, self.header, self.flags)

    def write(self, path: PathLike) -> None:
        write_table(path, "distribution", {**self.header, "flags": " ".join(self.flags) or "none"}, self.columns)


def distribution(pool: Pool, temperatures: Temperatures, *, of: str = "energy") -> Distribution:
    """P(E) and the microcanonical β(E), or the P(q) of a glass, with errors and with no more sampling.

    Parameters
    ----------
    pool : Pool
    temperatures : str, float or sequence of float
        Any that it covers. See `parse_temperatures`.
    of : {"energy", "overlap"}

    Returns
    -------
    Distribution
    """
    require_kind(pool, Pool, "distribution")
    wanted, of = parse_temperatures(temperatures), one_of("distribution", of, ("energy", "overlap"))
    [ensemble] = ensembles_of([pool])
    if of == "overlap" and not facts_of(pool.model).glass:
        raise MacroMCError(f"only the model ea has overlaps, and this pool is of {pool.model.name}")
    if of == "overlap" and not has_overlaps([ensemble]):
        raise MacroMCError(f"overlaps need a pool of {ENOUGH_UNITS} walkers or more that kept lattices; make a new one")
    rows, samples = len(wanted) * len(ensemble.visits[0]), len(ensemble.samples) if of == "energy" else 0
    require_memory(rows * (500.0 + 8 * ensemble.n_units) + 65.0 * samples, "this distribution")
    thermo = analyse([ensemble], wanted).warned()
    columns, header = (_of_energy if of == "energy" else _of_overlap)(ensemble, wanted)
    columns["flags"] = np.repeat(thermo["flags"], len(columns["temperature"]) // len(wanted))
    return Distribution(columns, thermo.header | header, pool.model)


def _of_energy(ensemble: Ensemble, wanted: np.ndarray) -> tuple[Columns, dict[str, str]]:
    """A row for each temperature and energy, and what the header should say of them."""
    levels = ensemble.model.levels
    together = 1 if levels.reach <= _FINEST or levels.binned else -(-2 * levels.reach // _FINEST)
    table_row = ensemble.samples[:, 1].astype(np.intp)
    groups, row = np.unique((table_row + ensemble.window[0]) // together, return_inverse=True)
    energy = levels.energy(groups * together + (together - 1) / 2)
    ln_table, base = ensemble.table[table_row], np.full(len(groups), -np.inf)
    np.maximum.at(base, row, ln_table)
    reach = max(1, int(_SLOPE_SHARE * len(groups)))
    # A row of one walker's alone keeps half a sample in the replica without that walker.
    beta = _slopes(
        energy, base + np.log(np.maximum(ensemble.sums_by_cell(row, np.exp(ln_table - base[row])), 0.5)), reach
    )
    for gap in np.searchsorted(energy, ensemble.gaps):  # ln Ω has an unknown step there
        beta[:, max(0, gap - reach) : gap + reach] = np.nan
    shares, counting = [], []
    for temperature in wanted:
        sums = ensemble.sums_by_cell(row, weight := ensemble.weights(temperature))
        shares.append(sums / np.maximum(sums.sum(axis=1, keepdims=True), 1e-300))
        counting.append(np.sqrt(np.bincount(row, weight**2)) / sums[0].sum() * (1 - shares[-1][0]))
    columns = _by_temperature(wanted, "energy", energy, shares)
    # Among hundreds of rows, the walkers agree in some by chance. None is surer than its count of samples allows.
    columns["probability_err"] = np.maximum(columns["probability_err"], np.concatenate(counting))
    columns |= {"beta": np.tile(beta[0], len(wanted)), "beta_err": np.tile(jackknife_error(beta[1:]), len(wanted))}
    facts = facts_of(ensemble.model)
    return facts.in_own_unit(columns), {
        "energy_width": repr(levels.step * together / facts.energy_unit),
        "beta_neighbours": str(reach),
    }


def _slopes(energy: np.ndarray, ln_dos: np.ndarray, reach: int) -> np.ndarray:
    """Of straight lines through each row and its neighbours. NaN at the ends, which have none on one side."""
    slopes = np.full(ln_dos.shape, np.nan)
    for row in range(1, len(energy) - 1):
        either = min(reach, row, len(energy) - 1 - row)
        near = slice(row - either, row + either + 1)
        offset = energy[near] - energy[near].mean()
        slopes[:, row] = ln_dos[:, near] @ offset / (offset @ offset)
    return slopes


def _of_overlap(ensemble: Ensemble, wanted: np.ndarray) -> tuple[Columns, dict[str, str]]:
    """Without a field q and −q are equally likely, and are averaged."""
    n_sites, shares = ensemble.model.n_sites, []
    together = 1 + n_sites // _MOST_OVERLAPS
    together += 1 - together % 2  # so that the groups can lie evenly about q = 0 or its two neighbours
    groups = np.floor((np.arange(n_sites + 1) - n_sites / 2) / together + 0.5 * (1 - n_sites % 2)).astype(int)
    groups -= groups[0]
    count = int(groups[-1]) + 1
    for temperature in wanted:
        pairs, by_walker = Pairs([ensemble], np.ones(1), float(temperature)), []
        for spins, weight in pairs.groups():
            row = groups[np.rint((overlaps_of(spins).astype(float) + 1) * n_sites / 2).astype(int)]
            by_walker += [np.bincount(row[:, k].ravel(), weight[:, k].ravel(), count) for k in range(weight.shape[1])]
        share = leave_one_out(np.column_stack([np.sum(by_walker, axis=1), by_walker]))
        shares.append(share if pairs.model.in_field else (share + share[:, ::-1]) / 2)
    overlap = np.bincount(groups, 2 * np.arange(n_sites + 1) - n_sites) / np.bincount(groups) / n_sites
    return _by_temperature(wanted, "overlap", overlap, shares), {"overlap_width": repr(2 * together / n_sites)}


def _by_temperature(wanted: np.ndarray, name: str, values: np.ndarray, shares: list[np.ndarray]) -> Columns:
    return {
        "temperature": np.repeat(wanted, len(values)),
        name: np.tile(values, len(wanted)),
        "probability": np.concatenate([share[0] for share in shares]),
        "probability_err": np.concatenate([jackknife_error(share[1:]) for share in shares]),
    }
