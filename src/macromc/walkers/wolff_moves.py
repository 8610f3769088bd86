"""Sets up Wolff clusters for Ising walkers."""

import math

import numpy as np

from macromc.kernels.vector import LANES
from macromc.kernels.wolff import WolffLadder
from macromc.models.base import Model
from macromc.values.density import log_sum_exp
from macromc.walkers.team import Team

TUNED = ("clusters", "flipped", "grown")
_SPINS_PER_MOVE = 0.5  # as a share of the lattice
_SMALLEST_USEFUL = 50  # spins in a mean cluster
_LARGEST_USEFUL = 0.8  # as a share of the lattice
_LONG = 3  # the ratio of its sides
_TRIAL_CLUSTERS = 64
_MOST_RUNGS = 2000


def canonical_move(team: Team, temperature: float, walkers: int = LANES) -> WolffLadder:
    """One cluster in each of the first lanes, always accepted."""
    return _ladder(team, np.array([team.model.levels.step / temperature]))._replace(walkers=walkers)


def flat_move(team: Team, first_level: int, ln_dos: np.ndarray, core: tuple[int, int]) -> WolffLadder:
    """Rungs one standard deviation of the energy apart, so that their mixture M is close to 1/Ω in `core`."""
    row = np.arange(len(ln_dos))
    ln_dos = ln_dos - ln_dos[0]
    inner = slice(core[0] - first_level, core[1] - first_level + 1)
    betas = _rungs(ln_dos[inner], team.model.levels.step)
    ln_z = np.array([log_sum_exp(ln_dos[inner] - beta * row[inner]) for beta in betas])
    ln_mixture = np.full(len(row), -np.inf)
    for beta, ln_partition in zip(betas, ln_z, strict=True):
        ln_mixture = np.logaddexp(ln_mixture, -beta * row - ln_partition)
    return _ladder(team, betas)._replace(
        ln_z=ln_z, first_level=first_level, ln_mixture=ln_mixture, ln_bias=ln_dos + ln_mixture
    )


def tune(move: WolffLadder, model: Model) -> None:
    """Choose each rung's number of clusters from the sizes seen so far. While recording, that would bias.

    Far from the transition clusters are single spins or the whole lattice, and local moves do better.
    But in a long lattice, clusters of that size are what makes and removes domain walls.
    """
    n_sites, largest = model.n_sites, np.inf if max(model.shape) >= _LONG * min(model.shape) else _LARGEST_USEFUL
    tried = np.flatnonzero(move.grown)
    rungs = np.arange(len(move.beta))
    size = np.exp(np.interp(rungs, tried, np.log(move.flipped[tried] / move.grown[tried])))
    useless = (move.grown >= _TRIAL_CLUSTERS) & (
        (size < min(_SMALLEST_USEFUL, n_sites / 16)) | (size > largest * n_sites)
    )
    move.clusters[:] = np.where(useless, 0, np.clip(np.rint(_SPINS_PER_MOVE * n_sites / size), 1, 1 + move.grown))


def _rungs(ln_dos: np.ndarray, step: float) -> np.ndarray:
    """Per level, from the slope of ln Ω at the top of the table to that at the bottom."""
    row = np.arange(len(ln_dos))
    span = max(1, min(len(row) // 4, round(2 * math.sqrt(len(row)))))
    beta = max(0.0, float(ln_dos[-1] - ln_dos[-1 - span]) / span)
    coldest = min(float(ln_dos[span] - ln_dos[0]) / span, 5 * step)
    rungs = [beta]
    while beta < coldest and len(rungs) < _MOST_RUNGS:
        weight = np.exp(ln_dos - beta * row - log_sum_exp(ln_dos - beta * row))
        width = math.sqrt(weight @ (row - weight @ row) ** 2)
        beta = min(coldest, beta + 1 / max(width, 1.0))
        rungs.append(beta)
    return np.array(rungs)


def _ladder(team: Team, beta_per_level: np.ndarray) -> WolffLadder:
    model = team.model
    levels_per_bond = 2 / model.levels.step
    holds = -np.expm1(-beta_per_level * levels_per_bond)
    rungs = len(beta_per_level)
    return WolffLadder(
        walkers=LANES,
        beta=beta_per_level,
        ln_z=np.empty(0),
        threshold=np.minimum(holds * 2.0**32, 2**32 - 1).astype(np.uint32),
        clusters=np.ones(rungs, np.int64),
        first_level=0,
        ln_mixture=np.empty(0),
        ln_bias=np.empty(0),
        flipped=np.zeros(rungs, np.int64),
        grown=np.zeros(rungs, np.int64),
        bonds=model.lattice.bonds.astype(np.uint32),
        levels_per_bond=levels_per_bond,
        queue=np.zeros(model.n_sites + 1, np.uint32),
        before=np.zeros(model.n_sites, np.uint16),
    )
