"""A rung of the ladder: a short pool at one temperature, half from cooled and half from ordered walkers."""

import math
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from macromc.analysis.ensemble import Ensemble
from macromc.analysis.grouping import ensembles_of
from macromc.models.base import Model, facts_of
from macromc.results.dos import Dos
from macromc.results.pool import Aim, Core, Pool
from macromc.runtime.jobs import Job, Spread, State, counters, drive, identify, prefixed
from macromc.runtime.seeds import content_digest, derive_seed
from macromc.runtime.temperatures import HOTTEST
from macromc.sampling.pool.filling import fill_in_memory
from macromc.sampling.pool.plan import PoolPlan, SnapshotSchedule
from macromc.sampling.pool.split import anew, final_places, plan_of_part
from macromc.sampling.run.request import Request
from macromc.walk.compiler.vector import LANES
from macromc.walk.moves.mixture import Moves
from macromc.walk.moves.tempered import Tempering
from macromc.walk.team import make_team
from macromc.walk.weights import LARGEST_JUMP, boltzmann_weights, representable

FIRST_SWEEPS = 96
_TAUS = 40  # in a walk that can be judged
_STAIR_SWEEPS, _STAIR_RATIO = 4, 1.06
_HELD_STAIRS, _MOST_STAIRS = 4, 240
_FREE = 0.5  # β times the largest change by one move: spins then all but ignore each other
_MARGIN = 16  # of the window, in σ
_SURVEYED = 1.15  # a ratio of temperatures
_APART, _FAR_APART = 2, 8  # σ between the two kinds of walker. Slow ones see less than σ at first
_MIXED = 1.07  # R-hat
_SHARED = 0.01  # how often a cold sample lies above a hot one, if their means are 3.3σ apart


@dataclass(eq=False)
class Rung:
    """`sound` is false where a barrier or disagreeing walkers call for travel. Walkers that `lingered` at energies of
    their own were slow, or else in another phase, which may count although they have left it."""

    beta: float
    pool: Pool
    sound: bool = True
    lingered: bool = False

    @cached_property
    def ensemble(self) -> Ensemble:
        return ensembles_of([self.pool])[0]

    @property
    def sweeps(self) -> int:
        return self.pool.energy.shape[1]

    @cached_property
    def energy(self) -> np.ndarray:
        return self.pool.energy[:, self.ensemble.discarded :]

    @cached_property
    def width(self) -> float:
        """σ, as one walker sees it."""
        return math.sqrt(self.energy.var(axis=1).mean())

    @property
    def frozen(self) -> bool:
        """Its excitations are too rare to be counted here."""
        return not facts_of(self.pool.model).continuous and self.width < self.pool.model.levels.largest_change

    @property
    def settled(self) -> bool:
        cooled, ordered = self._means_by_start(self.energy)
        error = math.hypot(cooled.std() / math.sqrt(len(cooled)), ordered.std() / math.sqrt(len(ordered)))
        agree = abs(cooled.mean() - ordered.mean()) <= 4 * error
        return agree and self.sweeps >= _TAUS * self.ensemble.tau and self.ensemble.r_hat < _MIXED

    @property
    def first_gap(self) -> float:
        """Between the energies of the two kinds of walker, at the start."""
        return self._gap(self.pool.energy[:, : FIRST_SWEEPS // 2])

    @property
    def one_peak(self) -> bool:
        """Whether P(E) is as nearly normal as its few excitations allow, and keeps clear of the window's edges."""
        levels, (first, last) = self.pool.model.levels, self.pool.window
        lowest, highest = levels.index([self.energy.min(), self.energy.max()])
        if (first and lowest < first + levels.reach) or (last < levels.count - 1 and highest > last - levels.reach):
            return False
        if self.frozen:
            return True
        soft = self.beta * levels.largest_change > 2 and facts_of(self.pool.model).continuous
        grain = (2 / self.beta if soft else levels.largest_change) / self.width  # the skew of so few excitations
        scaled = (self.energy - self.energy.mean()) / self.energy.std()
        skew, kurtosis = (scaled * scaled * scaled).mean(), np.square(scaled * scaled).mean() - 3
        return bool(abs(skew) < 0.8 + 1.5 * grain and -0.9 < kurtosis < 1.5 + 4 * grain**2)

    @property
    def one_phase(self) -> bool:
        """Whether the two kinds of walker have come to the same energies, however slow they are otherwise."""
        return self.one_peak and self._gap(self.energy) <= self.width

    def overlaps(self, colder: "Rung") -> bool:
        own = np.sort(self.energy, axis=None)
        return bool(np.searchsorted(own, colder.energy.ravel(), side="right").mean() >= _SHARED * len(own))

    def unsound(self) -> "Rung":
        marked = copy(self)  # with all that has been worked out
        marked.sound = False
        return marked

    def _gap(self, energy: np.ndarray) -> float:
        """One excitation of frozen spins does not count."""
        cooled, ordered = self._means_by_start(energy)
        return max(
            0.0, float(abs(cooled.mean() - ordered.mean())) - self.frozen * self.pool.model.levels.largest_change
        )

    def _means_by_start(self, energy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sizes = self.pool.final_state["team_sizes"]
        means, ordered = energy.mean(axis=1), np.repeat(np.arange(len(sizes)) % 2 == 1, sizes)
        return means[~ordered], means[ordered]


def coldest_rung(model: Model) -> float:
    """The temperature of the steepest table. Spins of few states are frozen long before it."""
    return model.levels.largest_change / LARGEST_JUMP if facts_of(model).continuous else 0.0


def rung_at(request: Request, beta: float, neighbour: Rung | None, most_sweeps: int) -> Rung:
    """Its cooled walkers come from the `neighbour`, or else from infinite temperature."""
    drive(cooling := _Cooling(request, beta, neighbour), request.threads, request.checkpoint)
    first = Rung(beta, fill_in_memory(cooling.plan(), request.threads, request.checkpoint))
    if first.first_gap > _FAR_APART * first.width:
        return first.unsound()
    rung = judged(request, first, most_sweeps)
    rung.lingered = first.first_gap > _APART * rung.width
    return rung


def judged(request: Request, rung: Rung, most_sweeps: int) -> Rung:
    """After doubling it until its walkers agree, or it has `most_sweeps`. A walk that has not settled is dropped."""
    while not rung.settled:
        if rung.sweeps * (4 if rung.ensemble.trapped else 1) >= most_sweeps:
            return rung.unsound()
        plan = plan_of_part(rung.pool, request.walkers, 2 * rung.sweeps)
        assert plan
        plan = anew(plan) if 4 * rung.sweeps < _TAUS * rung.ensemble.tau else plan
        rung = Rung(rung.beta, fill_in_memory(plan, request.threads, request.checkpoint))
    return rung if rung.one_peak and not rung.ensemble.trapped else rung.unsound()


class _Cooling(Job):
    """Every other team is cooled down a flight of stairs. The rest join it on the last, from the initial state."""

    def __init__(self, request: Request, beta: float, neighbour: Rung | None) -> None:
        self.request, self.beta, model = request, beta, request.model
        self.label, self.seed = f"cooling of {model}", derive_seed(request.seed, "rung", beta)
        self.places = final_places(neighbour.pool) if neighbour else ()
        begun = content_digest(*(place["configuration"] for place in self.places))
        self.identity = identify(
            "cooling", facts_of(model).describe(), request.moves, request.walkers, self.seed, begun
        )
        self.sizes = tuple(map(len, np.array_split(range(request.walkers), max(2, math.ceil(request.walkers / LANES)))))
        self.teams = [make_team(model, derive_seed(self.seed, index)) for index in range(len(self.sizes))]
        self.free = _FREE / model.levels.largest_change
        tempering = Tempering.at(self.teams[0], beta)
        self.moves = [Moves(team, request.moves, tempering) for team in self.teams]
        start = max(self.free, neighbour.beta if neighbour else 0)
        stairs = start * _STAIR_RATIO ** np.arange(1, _MOST_STAIRS)
        self.betas = np.r_[stairs[stairs < beta], np.full(_HELD_STAIRS, beta)]
        self.at = counters("stairs")
        self.energy = np.zeros((len(self.teams), _STAIR_SWEEPS, LANES))  # on the latest stair

    def state(self) -> State:
        state = {"at": self.at, "energy": self.energy}
        for index, (team, moves) in enumerate(zip(self.teams, self.moves, strict=True)):
            state |= prefixed(index, team.state() | moves.state())
        return state

    @property
    def finished(self) -> bool:
        return bool(self.at["stairs"] == len(self.betas))

    @property
    def fraction_done(self) -> float:
        return int(self.at["stairs"]) / len(self.betas)

    def step(self, spread: Spread) -> None:
        held = self.at["stairs"] >= len(self.betas) - _HELD_STAIRS
        spread(self._advance, range(0, len(self.teams), 1 if held else 2))
        self.at["stairs"] += 1

    def _advance(self, index: int) -> None:
        team, stair, cooled = self.teams[index], int(self.at["stairs"]), index % 2 == 0
        if stair == 0 and cooled and self.places:
            team.take_places(self.places[index])
        elif stair == 0 and (cooled or self.beta < self.free):  # walkers that accept every move would stay alike
            team.scramble()
        self.energy[index] = self.moves[index].record(boltzmann_weights(team, self.betas[stair]), _STAIR_SWEEPS)[0]
        self.moves[index].tune()

    def plan(self) -> PoolPlan:
        model, levels = self.request.model, self.request.model.levels
        level = levels.index(self.energy)
        margin = math.ceil(_MARGIN * level.std(axis=(1, 2)).max()) + 4 * levels.reach
        first, last = max(0, int(level.min()) - margin), min(levels.count - 1, int(level.max()) + margin)
        table = representable(np.arange(last - first + 1) * self.beta * levels.step, levels.reach)
        energy = levels.energy(np.arange(first, last + 1))
        ends = np.flatnonzero(facts_of(model).can_have(energy))[[0, -1]]
        at = 1 / self.beta if self.beta else HOTTEST
        aim = Aim(at * (1 - 1e-12), at * (1 + 1e-12), 0, not self.beta, 0, (at / _SURVEYED, at * _SURVEYED))
        return PoolPlan(
            Dos(model, energy[ends], table[ends]),
            (first, last),
            table,
            self.sizes,
            FIRST_SWEEPS,
            self.request.moves,
            SnapshotSchedule(),
            self.seed,
            f"{at:.12g}",
            Core(aim, *[round(float(level.mean()))] * 4),
            starts=tuple(team.state() for team in self.teams),
        )
