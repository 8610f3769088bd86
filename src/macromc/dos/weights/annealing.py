"""A first look at a model by simulated annealing, from the disordered phase to the coldest temperature wanted."""

import math

import numpy as np

from macromc.models.base import Model, facts_of
from macromc.results.pool import Aim
from macromc.runtime.jobs import Job, Spread, State, counters, identify, prefixed
from macromc.runtime.seeds import derive_seed
from macromc.runtime.temperatures import COLDEST
from macromc.walk.compiler.vector import LANES
from macromc.walk.team import Team, make_team
from macromc.walk.weights import boltzmann_weights

_SWEEPS_PER_STEP = 8
_STEPS_PER_RUNG = 4
_RATIO = 1.15  # of β, from rung to rung
HOT, _FROZEN = 0.1, 20.0  # β times a typical coupling
_MARGIN, _WIDEST_MARGIN = 3, 0.15  # of T: 3/√N shifts the energy by about 2σ
_HOLD = 4  # rungs
_OVERCOOLING = (1.25, 1.5, 2, 3, 1.5)  # multiples of the coldest β
_FORGOTTEN = 0.8  # the distance from where a walker was, as a share of that between two walkers
_STUCK = 0.1  # the same share, at a site that stays as it is while the others change


class Annealing(Job):
    """One team is cooled rung by rung, held at the coldest temperature, overcooled and held there again. A second
    starts from the model's initial state and is only held. So a phase that slow cooling misses is still seen.

    Its `temperatures` reach a little beyond those wanted, since a pool will be asked about those too.
    """

    stage = "weights"

    def __init__(self, model: Model, temperatures: np.ndarray, seed: int) -> None:
        self.label = f"annealing of {model}"
        margin = 1 + min(_WIDEST_MARGIN, _MARGIN / math.sqrt(model.n_sites))
        self.wanted = float(temperatures.min()), float(temperatures.max())
        self.temperatures = self.wanted[0] / margin, self.wanted[1] * margin
        coldest, hottest = 1 / self.temperatures[0], 1 / self.temperatures[1]
        self.identity = identify("annealing", facts_of(model).describe(), coldest, hottest, seed)
        self.model = model
        self.cooled, self.held = (make_team(model, derive_seed(seed, "survey", index)) for index in range(2))
        hot, cold = HOT / facts_of(model).energy_scale, min(coldest, _FROZEN / facts_of(model).energy_scale)
        ladder = hot * _RATIO ** np.arange(max(0, math.ceil(math.log(cold / hot, _RATIO))))
        self.ladder = np.unique([0.0, *ladder, hottest, coldest])
        self.hottest_rung = int(np.searchsorted(self.ladder, hottest))
        hold = [coldest] * _HOLD
        self.betas = np.array([*self.ladder, *hold, *np.multiply(_OVERCOOLING, coldest), *hold])
        self.at = counters("steps")
        self.levels = np.zeros((len(self.betas) * _STEPS_PER_RUNG, 2, LANES))  # after each step, by team
        self.forgets = np.zeros(len(self.ladder), bool)
        self.earlier = self.cooled.lattices()  # at the start of this rung
        self.moved = np.zeros(model.n_sites)  # from there, summed over the rung's steps

    def state(self) -> State:
        own = {name: getattr(self, name) for name in ("at", "levels", "forgets", "earlier", "moved")}
        return {**own, **prefixed("cooled", self.cooled.state()), **prefixed("held", self.held.state())}

    @property
    def finished(self) -> bool:
        return bool(self.at["steps"] == len(self.levels))

    def step(self, spread: Spread) -> None:
        step = int(self.at["steps"])
        rung = step // _STEPS_PER_RUNG
        if not step:
            self.cooled.scramble()
            self.earlier[...] = self.cooled.lattices()
        teams = [self.cooled, self.held] if rung >= len(self.betas) - _HOLD else [self.cooled]
        spread(lambda team: team.advance(boltzmann_weights(team, self.betas[rung]), _SWEEPS_PER_STEP), teams)
        self.levels[step] = self.cooled.level, self.held.level
        if rung < len(self.ladder) and self.forgets[:rung].all():
            self._compare(rung, ends_rung=step % _STEPS_PER_RUNG == _STEPS_PER_RUNG - 1)
        self.at["steps"] += 1

    def _compare(self, rung: int, ends_rung: bool) -> None:
        now = self.cooled.lattices()
        moved = _distance(now, self.earlier)
        self.moved += moved / _STEPS_PER_RUNG
        if ends_rung:
            apart = _distance(now, np.roll(self.earlier, 1, axis=0))
            stuck = (self.moved < _STUCK * apart) & (apart > apart.mean() / 2)
            # With nearly every move accepted, lanes that share their sites change in step, and only seem stuck.
            hot = self.ladder[rung] * facts_of(self.model).energy_scale < HOT
            self.forgets[rung] = hot or (moved.sum() >= _FORGOTTEN * apart.sum() and not stuck.any())
            self.earlier[...], self.moved[:] = now, 0

    def _of_rung(self, rung: int) -> np.ndarray:
        """The cooled walkers' levels in the second half of a rung."""
        return self.levels[rung * _STEPS_PER_RUNG + _STEPS_PER_RUNG // 2 : (rung + 1) * _STEPS_PER_RUNG, 0]

    def mean_level(self, rung: int) -> float:
        return float(self._of_rung(rung).mean())

    def width(self, rung: int) -> float:
        return float(self._of_rung(rung).std())

    @property
    def forgetting_level(self) -> int:
        """From here up, a walker soon forgets where it was. For safety it is a rung above the last where that was seen.

        It is an energy and not a temperature, because a supercooled disordered phase forgets too.
        """
        rung = max(0, int(np.cumprod(self.forgets).sum()) - 2)
        return math.ceil(self.mean_level(rung))

    @property
    def lowest_level(self) -> int:
        """Where the lowest walker stayed at the coldest temperature."""
        half = _HOLD * _STEPS_PER_RUNG // 2
        end = (len(self.ladder) + _HOLD) * _STEPS_PER_RUNG
        return int(min(self.levels[end - half : end, 0].mean(axis=0).min(), self.levels[-half:].mean(axis=0).min()))

    @property
    def stays_ordered(self) -> bool:
        """Whether even the hottest temperature is near the ground state, but for the walls that cooling leaves."""
        disordered, hottest, coldest = (self.mean_level(rung) for rung in (0, self.hottest_rung, len(self.ladder) - 1))
        return hottest < disordered / 2 and hottest - coldest + self.lowest_level < disordered / 8

    @property
    def lowest_team(self) -> Team:
        return min(self.held, self.cooled, key=lambda team: team.level.min())

    def span(self, aim: Aim) -> tuple[int, int]:
        """The levels that may matter, with room for two moves."""
        levels, rung, low = self.model.levels, 0 if aim.to_peak else self.hottest_rung, self.lowest_level
        high = max(math.ceil(self.mean_level(rung) + 2 * self.width(rung)), aim.forgetting, low + 2 * levels.reach)
        return max(0, min(low, levels.count - 1 - 2 * levels.reach)), min(high, levels.count - 1)

    def bounds(self, aim: Aim, starts_ordered: bool) -> tuple[int, int]:
        """Wider, for the tails. Without an ordered start, equilibrium may lie well below where cooling got."""
        (low, high), levels, present = self.span(aim), self.model.levels, self.lowest_team.level
        rungs = range(0 if aim.to_peak else self.hottest_rung, len(self.ladder))
        margin = 4 * levels.reach + math.ceil(12 * max(map(self.width, rungs)))
        unseen = 0 if starts_ordered else max(0, math.ceil((self.mean_level(0) - low) / 4))
        first = 0 if aim.coldest <= COLDEST else max(0, min(low - margin - unseen, int(present.min())))
        return first, min(max(high + margin, int(present.max())), levels.count - 1)

    @property
    def _means(self) -> np.ndarray:
        return np.minimum.accumulate([self.mean_level(rung) for rung in range(len(self.ladder))])

    def beta_at(self, level: np.ndarray | int) -> np.ndarray:
        return np.interp(level, self._means[::-1], self.ladder[::-1])

    def sigmas_between(self, hot: float, cold: float) -> float:
        """How many standard deviations the energy moves between these two β."""
        steps = np.sqrt(np.diff(self.ladder) * -np.diff(self._means) * self.model.levels.step)
        return float(np.ptp(np.interp([hot, cold], self.ladder, np.r_[0, np.cumsum(steps)])))

    def rough_ln_dos(self, level: np.ndarray) -> np.ndarray:
        """At evenly spaced levels, from d ln Ω / dE = β."""
        beta = self.beta_at(level)
        # Once walkers freeze, their energy says nothing of β. Continuous spins do not, so their whole ladder counts.
        telling = _FROZEN if facts_of(self.model).continuous else _FROZEN / 4
        slope = np.minimum(beta, telling / facts_of(self.model).energy_scale) * self.model.levels.step
        return np.cumsum(slope) * (level[1] - level[0])


def _distance(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """By site, as a mean over the walkers."""
    apart = one != other if one.dtype.kind in "iub" else np.abs(one - other)
    return apart.reshape(*apart.shape[:2], -1).mean(axis=(0, 2))
