"""Every stage in one call: from a model and temperatures to thermodynamics."""

import itertools
import logging
import math
import tempfile
import warnings
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from macromc.analysis.reach import covers
from macromc.analysis.sweep import sweep
from macromc.atomic import PathLike, check_writable, replacing
from macromc.density import Dos
from macromc.dos.route import dos_for
from macromc.errors import MacroMCError, MacroMCWarning, warn
from macromc.io.dos_file import write_dos
from macromc.io.pool_file import read_pool
from macromc.io.thermo_file import write_thermo
from macromc.jobs.checkpoint import checkpoints_for
from macromc.jobs.driver import thread_count
from macromc.limits import positive_number
from macromc.models.base import Model
from macromc.models.build import make_model
from macromc.models.custom import CustomModel
from macromc.models.xy import DEFAULT_BIN_WIDTH
from macromc.pool import Pool, require_memory_to_analyse
from macromc.sampling.pmc import check_counts, fill_file, plan_extension, plan_pool
from macromc.seeds import check_seed
from macromc.temperatures import Temperatures, parse_temperatures
from macromc.thermo_table import Thermo
from macromc.walkers.moves import checked_moves, has_accelerator

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_COLDEST_XY = 0.05
_MOST_GROWTH = 8  # of the pool in one round, since an early error is itself uncertain
_MOST_SAMPLES = 2 * 10**8

_log = logging.getLogger("macromc")


@dataclass(frozen=True, eq=False)
class Study:
    thermo: Thermo
    pool: Pool

    @property
    def dos(self) -> Dos:
        return self.pool.dos

    @property
    def table(self) -> "pd.DataFrame":
        return self.thermo.table

    def at(self, temperatures: Temperatures, seed: int = 0) -> Thermo:
        """Other temperatures inside the pool's window, with no more sampling."""
        return sweep(self.pool, temperatures, seed=seed)

    def plot(self) -> "Figure":
        from macromc.plots.overview import overview_figure  # here, so that sampling starts without Matplotlib

        return overview_figure(self.thermo, self.pool)

    def _repr_html_(self) -> str:
        return self.thermo._repr_html_()


def run(
    model: Model | str,
    temperatures: Temperatures,
    *,
    output: PathLike | None = None,
    walkers: int = 32,
    sweeps: int | None = None,
    target_error: float | None = None,
    moves: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    **model_options: Any,
) -> Study:
    """A name as `model` is passed to `make_model` with `model_options`, such as `size` and `q`.

    The folder `output` receives thermo.csv, replicas.csv, dos.csv, pool.h5 and overview.png. A pool already there is
    used if it has the same seed and moves and covers the temperatures, and is otherwise set aside.
    `target_error` is for the energy per spin.
    """
    wanted, seed, threads = parse_temperatures(temperatures), check_seed(seed), thread_count(threads)
    model = _built(model, model_options, float(wanted.min()))
    moves = checked_moves(model, moves or ("cluster" if has_accelerator(model) else "local"))
    walkers, sweeps = check_counts(model, walkers, sweeps)
    require_memory_to_analyse(model, walkers * (sweeps or 0))
    if target_error is not None:
        target_error = positive_number("the target error", target_error)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if output is None else output)
        path, custom = folder / "pool.h5", model if isinstance(model, CustomModel) else None
        for name in ("thermo.csv", "replicas.csv", "dos.csv", "overview.png"):
            check_writable(folder / name)
        checkpoint = stack.enter_context(checkpoints_for(path))

        def extended(pool: Pool, sweeps: int | None) -> Pool:
            plan = plan_extension(pool, max(walkers, len(pool.energy)), max(sweeps or 0, pool.energy.shape[1]))
            if (sum(plan.team_sizes), plan.sweeps) == pool.energy.shape:
                return pool
            require_memory_to_analyse(model, sum(plan.team_sizes) * (plan.sweeps or 0))
            fill_file(plan, path, threads, checkpoint, pool)
            return read_pool(path, custom)

        pool = read_pool(path, custom) if path.exists() else None
        if pool and _hamiltonian(pool.model) != _hamiltonian(model):
            raise MacroMCError(f"{folder} holds a run of {pool.model}; choose another folder, or remove it")
        if pool and (pool.provenance["seed"], pool.provenance["moves"]) == (str(seed), moves) and covers(pool, wanted):
            _log.info("using the pool in %s", path)
            pool = extended(pool, sweeps)
        else:
            if pool:
                _set_aside(path)
            dos = dos_for(model, wanted, seed, threads=threads, checkpoint=checkpoint)
            fill_file(plan_pool(dos, wanted, walkers, sweeps, moves, seed=seed), path, threads, checkpoint)
            pool = read_pool(path, custom)
        while target_error and (more := _sweeps_for(pool, wanted, target_error, seed)):
            pool = extended(pool, more)
        study = Study(sweep(pool, wanted, seed=seed), pool)
        if output is not None:
            write_dos(study.dos, folder / "dos.csv")
            write_thermo(study.thermo, folder / "thermo.csv", folder / "replicas.csv")
            with replacing(folder / "overview.png") as partial:
                study.plot().savefig(partial, format="png", dpi=150)
    return study


def _built(model: Model | str, options: dict[str, Any], coldest: float) -> Model:
    if isinstance(model, Model):
        if options:
            raise MacroMCError(f"{', '.join(options)} cannot be given together with a finished model")
        return model
    if model.lower() in ("xy", "ffxy") and options.get("bin_width") is None:
        if coldest < _COLDEST_XY:
            raise MacroMCError(f"XY models are limited to T ≥ {_COLDEST_XY}: their energy bins must be as narrow as T")
        width = min(DEFAULT_BIN_WIDTH, 2.0 ** math.floor(math.log2(1.5 * coldest)))
        options = {**options, "bin_width": width}
    return make_model(model, **options)


def _hamiltonian(model: Model) -> dict[str, str]:
    return {key: value for key, value in model.describe().items() if key != "bin_width"}


def _set_aside(path: Path) -> None:
    """A pool may have cost days, so one that does not suit this run is kept."""
    names = (path.with_name(f"pool.earlier{number}.h5") for number in itertools.count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    _log.info("the pool here has another seed, other moves or too narrow a window; it is kept as %s", kept)


def _sweeps_for(pool: Pool, temperatures: np.ndarray, target_error: float, seed: int) -> int | None:
    """The length that should reach the target, or nothing if it is reached or cannot be."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MacroMCWarning)  # the last sweep gives them
        thermo = sweep(pool, temperatures, seed=seed)
    error = float(thermo["energy_err"].max())
    unsettled = {"walkers-disagree", "no-crossing", "few-samples"} & set(thermo.flags)
    if error <= target_error and not unsettled:
        return None
    walkers, sweeps = pool.energy.shape
    more = min(
        math.ceil(sweeps * np.clip(1.2 * (error / target_error) ** 2, 1.5, _MOST_GROWTH)),
        _MOST_SAMPLES // walkers,
    )
    if more <= sweeps:
        advice = f"it is still flagged {', '.join(sorted(unsettled))}" if unsettled else "raise --target-error"
        warn(f"the energy's error is {error:.2g} at the limit of {_MOST_SAMPLES:.0e} samples; {advice}")
        return None
    _log.info("the energy's error is up to %.2g; extending the walks to %d sweeps", error, more)
    return more
