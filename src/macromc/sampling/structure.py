"""The structure factor of a pool."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from macromc.analysis.snapshots import Snapshots
from macromc.analysis.sweep import analyse
from macromc.models import waves_of_spins
from macromc.models.base import Model
from macromc.models.lattice_model import LatticeModel
from macromc.results.parts import is_split, parts_of
from macromc.results.pool import Pool
from macromc.results.table import write_table
from macromc.results.thermo import Columnar
from macromc.runtime.errors import MacroMCError, log, require_kind, require_memory
from macromc.runtime.lock import one_at_a_time
from macromc.runtime.seeds import check_seed
from macromc.runtime.temperatures import Temperatures, parse_temperatures
from macromc.runtime.writing import PathLike
from macromc.sampling.kept_lattices import flag_few_lattices, with_lattices
from macromc.sampling.pool.split import final_places
from macromc.walk.team import make_team

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LATTICES = 100  # as if so many were drawn at each temperature
_VALUES_AT_ONCE = 2**21
_COLDEST_WALKERS = 8
_SINGLE = 1e-6  # the rounding of the Fourier sums


@dataclass(frozen=True, eq=False)
class Structure(Columnar):
    """The outcome of `structure`. `table` has its columns as a DataFrame, `plot` draws it, and `write` saves it as CSV.

    Parameters
    ----------
    columns : dict of ndarray
        `temperature`; the wave vector as `q1`, `q2`, `q3` in 2π per cell and as `qx`, `qy`, `qz` per unit of length;
        the `structure_factor` with its error; and `flags`.
    header : dict of str
    model : Model
    """

    model: Model

    def plot(self) -> "Figure":
        with one_at_a_time:
            from macromc.plots.structure import structure_figure

        assert isinstance(self.model, LatticeModel)
        return structure_figure(self.model, self.columns, self.flags)

    def write(self, path: PathLike) -> None:
        write_table(path, "structure", {**self.header, "flags": " ".join(self.flags) or "none"}, self.columns)


def structure(pool: Pool, temperatures: Temperatures, *, seed: int = 0, threads: int | None = None) -> Structure:
    """The structure factor S(q) of the moments, at every wave vector that fits the lattice. Free spins have S = 1.

    If the pool kept no lattices, new walkers go over its table again for them, as for `draw`.

    Parameters
    ----------
    pool : Pool
        Of a built-in model or a material, on a lattice.
    temperatures : str, float or sequence of float
        Any that it covers. See `parse_temperatures`.
    seed, threads
        For such a new walk.

    Returns
    -------
    Structure
    """
    require_kind(pool, Pool, "structure")
    wanted, model = parse_temperatures(temperatures), pool.model
    if not (isinstance(model, LatticeModel) and model.lattice.cell):
        raise MacroMCError(f"S(q) needs the places of the sites, which {model} does not give; see `observe`")
    steps = waves_of_spins.wave_steps(model.lattice)
    require_memory(600.0 * len(steps) * len(wanted), "this structure factor", less="use fewer temperatures")
    _, ensemble = with_lattices(pool, wanted, _LATTICES, check_seed(seed), threads)
    kept, thermo = ensemble.kept_lattices(), analyse([ensemble], wanted).warned()
    columns = {"temperature": np.repeat(wanted, len(steps))}
    columns |= {name: np.tile(own, len(wanted)) for name, own in _wave_vectors(model, steps).items()}
    means, errors = _means(model, kept, steps, wanted)
    columns |= {"structure_factor": means.ravel(), "structure_factor_err": np.hypot(errors, _SINGLE * means).ravel()}
    independent = np.array([kept.means(kept.energy[..., None], at)[2] for at in wanted])
    columns["flags"] = np.repeat(flag_few_lattices(ensemble, thermo, independent), len(steps))
    return Structure(columns, thermo.header | {"method": "lattices"} | told_of_other_order(pool), model)


def _wave_vectors(model: LatticeModel, steps: np.ndarray) -> dict[str, np.ndarray]:
    assert model.lattice.cell
    in_cells = (steps / model.shape).T
    in_space = 2 * np.pi * np.linalg.solve(model.lattice.cell.vectors, in_cells).round(12) + 0.0
    return {
        f"q{axis}": own
        for axes, rows in (("123", in_cells), ("xyz", in_space))
        for axis, own in zip(axes, rows, strict=False)
    }


def _means(model: LatticeModel, kept: Snapshots, steps: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """And their errors, each as `[temperature, wave]`."""
    lattices, moments = kept.lattices.reshape(-1, *kept.lattices.shape[2:]), model.order.modes()[0, :, None]
    needed = 48.0 * len(lattices) * model.vectors_of(lattices[:1]).size
    require_memory(needed, "this structure factor", less="keep fewer lattices")
    sums = waves_of_spins.by_cell(model, model.vectors_of(lattices) * (moments / np.sqrt(np.mean(moments**2))))
    found, parts = np.empty((2, len(wanted), len(steps))), 1 + len(steps) * sums[0].size // _VALUES_AT_ONCE
    for some in np.array_split(np.arange(len(steps)), min(len(steps), parts)):
        values = waves_of_spins.structure_factors(model.lattice, sums, steps[some]).reshape(*kept.energy.shape, -1)
        for row, temperature in enumerate(wanted):
            estimates, errors, _ = kept.means(values, temperature)
            found[:, row, some] = estimates[0], errors
    return found


def other_order(pool: Pool) -> str:
    """A remark, if the walkers that ended at the lowest energies hold an order that is not the measured one."""
    if not (isinstance(model := pool.model, LatticeModel) and waves_of_spins.may_order_otherwise(model)):
        return ""
    parts = parts_of(replace(pool, lattices=None)) if is_split(pool) else [pool]
    coldest, team, lattices = min(parts, key=lambda part: part.energy[:, -1].mean()), make_team(model, 0), []
    try:
        for places, size in zip(final_places(coldest), coldest.final_state["team_sizes"], strict=True):
            team.take_places(places)
            lattices += list(team.lattices()[:size])
    except (KeyError, ValueError):  # walkers of earlier releases ended in other layouts
        return ""
    return waves_of_spins.other_order(model, np.array(lattices)[np.argsort(coldest.energy[:, -1])[:_COLDEST_WALKERS]])


def told_of_other_order(pool: Pool) -> dict[str, str]:
    """For a header. It is no MacroMCWarning, since every number is right for the order that it names."""
    if remark := other_order(pool):
        log.warning("%s", remark)
    return {"other_order": remark} if remark else {}
