"""The whole DOS from nothing, by sampling."""

from macromc.atomic import PathLike
from macromc.density import Dos
from macromc.dos.estimate import Goal, whole_dos, whole_range
from macromc.dos.flattening import Flattening
from macromc.dos.ratio import RatioLadder
from macromc.dos.wang_landau import WangLandau
from macromc.jobs.driver import drive
from macromc.limits import one_of
from macromc.models.base import Model
from macromc.seeds import check_seed

METHODS = ("transition-matrix", "wang-landau", "ratio")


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
    return whole_dos(model, job.estimate(), {"method": method, "seed": str(seed), "tolerance": f"{goal.tolerance:g}"})
