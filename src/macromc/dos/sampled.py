"""The whole DOS from nothing, by sampling."""

import logging

from macromc.atomic import PathLike
from macromc.density import Dos
from macromc.dos.estimate import Goal, describe_levels, whole_dos, whole_range
from macromc.dos.flattening import Flattening
from macromc.dos.ratio import RatioLadder
from macromc.dos.wang_landau import WangLandau
from macromc.jobs.driver import drive
from macromc.limits import one_of
from macromc.models.base import Model
from macromc.seeds import check_seed

METHODS = ("transition-matrix", "wang-landau", "ratio")

_log = logging.getLogger("macromc")


def estimate_dos(
    model: Model,
    *,
    method: str = "transition-matrix",
    sweeps: int | None = None,
    tolerance: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: PathLike | None = None,
) -> Dos:
    """Sample until the largest error of ln Ω is below `tolerance`, or for `sweeps` sweeps per walker.

    Nearly empty levels, a hundred times rarer than their neighbours, may keep larger errors. Without either argument
    the aim is 0.01, and 0.1 will do once the work that suits the size is spent.
    `checkpoint` is a folder in which the state is kept, so that the same call resumes.
    """
    method, seed = one_of("method", method, METHODS), check_seed(seed)
    goal = Goal.of(model, tolerance, sweeps, least_tolerance=0.01)
    job: Flattening | WangLandau | RatioLadder
    if method == "transition-matrix":
        job = Flattening(model, *whole_range(model), None, True, goal, seed)
    else:
        job = (WangLandau if method == "wang-landau" else RatioLadder)(model, goal, seed)
    drive(job, threads, checkpoint)
    dos = whole_dos(model, job.estimate(), {"method": method, "seed": str(seed), "tolerance": f"{goal.tolerance:g}"})
    if dos.converged and (above := dos.ln_dos_err > 1.5 * goal.tolerance).any():
        _log.info(
            "the error of ln Ω stays above %g, and reaches %.2g, for %s. Nearly empty levels are left so; "
            "for others, give --tolerance",
            goal.tolerance,
            dos.ln_dos_err.max(),
            describe_levels(model, dos.level[above]),
        )
    return dos
