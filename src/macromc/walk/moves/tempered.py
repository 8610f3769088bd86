"""The one rule by which a move that is reversible at a temperature serves a walk with any weights W(E).

A walker draws a place u on a scale of temperatures, normally distributed about the centre c(E) of its energy, and makes
the move at β(u). The joint weight of state and u is W(E) exp(−(u − c(E))²/2). Against it the move has already weighed
exp(−βE), so the result is accepted by the change in what remains. That is exact for any c and β, and nearly
always succeeds if β(c(E)) is the slope of ln Ω and one step of u is 1/σ of the energy.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numba import float32, float64, int32

from macromc.models.base import facts_of
from macromc.results.dos import log_sum_exp, probabilities
from macromc.walk.compiler.kernels import inlined
from macromc.walk.compiler.shuffles import gather
from macromc.walk.compiler.simd import convert, load, multiply_add, nearest, reinterpret, store, to_bits, where
from macromc.walk.compiler.streams import Streams, exponential, load_streams, next_bits, normal, store_streams
from macromc.walk.compiler.vector import LANES, Vector
from macromc.walk.hooks import TABLE_UNIT, Lanes, Weights, extra_move, implements, undo
from macromc.walk.team import Team, aligned_zeros
from macromc.walk.weights import boltzmann_weights, longest_jump

_MOST_RUNGS = 2000
_COLDEST = 5  # β times a typical coupling, or times half a level; the heat bath would overflow beyond it
_SHALLOW = 8  # in ln Ω, about four times the barrier: a gap that moves cross at one temperature
_MOST_CENTRES = 4000  # between these the others are interpolated


class Tempered(NamedTuple):
    """`move` is made with the weights `canonical`, whose β is filled in, as is `rung`, the nearest whole u."""

    move: Any
    canonical: Weights
    rung: np.ndarray
    beta: np.ndarray  # per quantum, at each whole u; the last is there twice
    first_level: int
    centre: np.ndarray  # by level
    longest_jump: int
    before: np.ndarray  # work space


@implements(extra_move, Tempered)
def _tempered_move(move: Tempered, spins: Any, lanes: Lanes, weights: Weights) -> None:
    position = load(lanes.position, 0)
    offset, streams = normal(load_streams(lanes.streams))
    store_streams(lanes.streams, streams)
    place = _centre(move, lanes, position) + offset
    beta = _set_temperatures(move, place, weights)
    for index in range(len(move.before)):
        move.before[index] = spins.state[index]
    extra_move(move.move, spins, lanes, move.canonical)
    target = load(lanes.position, 0)
    store(lanes.position, 0, position)
    back = place - _centre(move, lanes, where(_inside(lanes, target), target, position))
    cost = convert((back * back - offset * offset) * 0.5, float64)
    cost -= convert(beta, float64) * convert(target - position, float64)
    accepted, streams = jump(lanes, weights, target, cost, move.longest_jump, load_streams(lanes.streams))
    store_streams(lanes.streams, streams)
    if to_bits(~accepted):
        undo(spins, move.before, ~accepted)


@inlined
def jump(
    lanes: Lanes, weights: Weights, target: Vector, cost: Vector, longest: int, streams: Streams
) -> tuple[Vector, Streams]:
    """Metropolis's rule for a change beyond the reach of local moves, with a further `cost` in ln weight.

    Moves the accepted lanes' positions. A table wraps round, so it refuses a change of more than `longest`.
    """
    position = load(lanes.position, 0)
    accept = _inside(lanes, target)
    if len(weights.table):
        accept &= (target - position <= longest) & (position - target <= longest)
    target = where(accept, target, position)
    if len(weights.table):
        row = load(weights.row, 0)
        here, there = (position >> lanes.shift) + row, (target >> lanes.shift) + row
        cost += convert(gather(weights.table, there) - gather(weights.table, here), float64) / TABLE_UNIT
    else:
        cost += convert(target - position, float64) * convert(load(weights.beta, 0), float64)
    bits, streams = next_bits(streams)
    accept &= convert(cost, float32) <= exponential(bits)
    store(lanes.position, 0, where(accept, target, position))
    return accept, streams


@inlined
def _inside(lanes: Lanes, position: Vector) -> Vector:
    return (position >= load(lanes.low, 0)) & (position <= load(lanes.high, 0))


@inlined
def _centre(move: Tempered, lanes: Lanes, position: Vector) -> Vector:
    row, last = (position >> lanes.shift) - move.first_level, len(move.centre) - 1
    return reinterpret(gather(move.centre, where(row < 0, 0, where(row > last, last, row))), float32)


@inlined
def _set_temperatures(move: Tempered, place: Vector, weights: Weights) -> Vector:
    last = len(move.beta) - 2
    place = where(place < 0, 0, where(place > last, last, place))
    below = convert(place, int32)
    low, high = reinterpret(gather(move.beta, below), float32), reinterpret(gather(move.beta, below + 1), float32)
    beta = multiply_add(place - convert(below, float32), high - low, low)
    if not len(weights.table):  # so that one scale serves all the way down to its temperature
        beta = where(load(weights.beta, 0) < beta, load(weights.beta, 0), beta)
    store(move.canonical.beta, 0, beta)
    store(move.rung, 0, convert(nearest(place), int32))
    return beta


class Tempering:
    """The scale for the table `ln_dos`, which any teams like `team` can share. Walkers will mostly be at the levels
    `core`."""

    def __init__(self, team: Team, first_level: int, ln_dos: np.ndarray, core: tuple[int, int] | None = None) -> None:
        self._team, self._first_level, self._ln_dos = team, first_level, ln_dos
        self._core = core or (first_level, first_level + len(ln_dos) - 1)

    @classmethod
    def at(cls, team: Team, beta: float) -> "Tempering":
        """For Boltzmann's weights, whose table is a straight line."""
        return cls(team, 0, np.arange(2) * beta * team.model.levels.step, (0, 0))

    def rule(self, team: Team) -> Tempered:
        """Without its move."""
        beta, centre, longest = self._scale
        canonical, before = boltzmann_weights(team, 0.0), aligned_zeros(team.spins.state.shape, team.spins.state.dtype)
        return Tempered(None, canonical, np.zeros(LANES, np.int32), beta, self._first_level, centre, longest, before)

    @cached_property
    def _scale(self) -> tuple[np.ndarray, np.ndarray, int]:
        """The rungs are one standard deviation of the energy apart."""
        team, first_level, ln_dos, core = self._team, self._first_level, self._ln_dos, self._core
        inner = ln_dos[core[0] - first_level : core[1] - first_level + 1] - ln_dos[0]
        row, per_level = np.arange(len(inner)), 2**team.lanes.shift
        step = team.quantum * per_level / facts_of(team.model).energy_scale
        coldest, longest = _COLDEST * max(step, 2.0), longest_jump(team, ln_dos)
        if len(inner) == 1:  # the table is a straight line
            beta = min((ln_dos[-1] - ln_dos[0]) / (len(ln_dos) - 1), coldest) / per_level
            return np.full(2, beta, np.float32), np.zeros(1, np.float32), longest
        steeper = _unfolding(inner, max(2 * team.reach, round(math.sqrt(team.model.n_sites) / step / 2)))
        inner = inner + np.cumsum(steeper)
        betas = _rungs(inner, step, team.reach, coldest + steeper[0])
        ln_z = np.array([log_sum_exp(inner - beta * row) for beta in betas])
        # The centre of a level is the mean of the rungs, each weighted by the chance that it gives that level.
        stride = -(-len(inner) // _MOST_CENTRES)
        some = np.arange(-stride * (len(inner) // stride // 4), 1.25 * len(inner), stride)
        ln_chance = -np.outer(some, betas) - ln_z
        centre = probabilities(ln_chance) @ np.arange(len(betas))
        if steeper.any():
            betas -= [np.exp(inner - beta * row - z) @ steeper for beta, z in zip(betas, ln_z, strict=True)]
        betas = np.clip(betas, -coldest, coldest)
        return (
            (np.r_[betas, betas[-1]] / per_level).astype(np.float32),
            np.interp(np.arange(len(ln_dos)) + first_level - core[0], some, centre).astype(np.float32),
            longest,
        )


def never_negative(rule: Tempered) -> Tempered:
    """For moves that have no β < 0. Above the peak of Ω they are then of little use, but still exact."""
    return rule._replace(beta=np.maximum(rule.beta, 0))


def _unfolding(ln_dos: np.ndarray, span: int) -> np.ndarray:
    """What to add to the slope of ln Ω so that a first-order gap curves the usual way.

    The rungs of that table lie all along the gap, and with this taken off again each has the temperature of its place.
    """
    row = np.arange(len(ln_dos))
    low, high = np.maximum(row - span, 0), np.minimum(row + span, len(row) - 1)
    slope = (ln_dos[high] - ln_dos[low]) / np.maximum(1, high - low)
    if (np.maximum.accumulate(slope[::-1])[::-1] - slope).sum() < _SHALLOW:
        return np.zeros(len(row))
    return 2 * np.cumsum(np.maximum(0, np.diff(slope, append=slope[-1]))[::-1])[::-1]


def _rungs(ln_dos: np.ndarray, step: float, reach: int, limit: float) -> np.ndarray:
    """Per level, from the slope of ln Ω at the top of the table to that at the bottom. `step` is in couplings."""
    row = np.arange(len(ln_dos))
    span = min(len(row) - 1, max(1, min(len(row) // 4, round(2 * math.sqrt(len(row) * max(1.0, 2 / step))))))
    lengths = span, min(span, 2 * reach)  # the shorter sees the steep ends of the spectrum
    beta = max(-limit, min(float(ln_dos[-1] - ln_dos[-1 - length]) / max(1, length) for length in lengths))
    coldest = min(limit, max(float(ln_dos[length] - ln_dos[0]) / max(1, length) for length in lengths))
    rungs = [beta]
    while beta < coldest and len(rungs) < _MOST_RUNGS:
        weight = probabilities(ln_dos - beta * row)
        width = math.sqrt(weight @ (row - weight @ row) ** 2)
        beta = min(coldest, beta + 1 / max(width, 1.0))
        rungs.append(beta)
    return np.array(rungs)
