"""Placing the rungs of a ladder."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from macromc.dos.weights.annealing import HOT
from macromc.models.base import facts_of
from macromc.runtime.jobs import Stage
from macromc.sampling.run.ladder import SPACING, Ladder, rounded
from macromc.sampling.run.rungs import FIRST_SWEEPS, Rung, coldest_rung, rung_at

_FLANK_SWEEPS = 768  # a slower flank is dropped
_FLANK = 2.0  # σ from a rung to one on its open side
_SLOW = 8  # a τ: twice that of walkers that forget
_QUICKENING = 3  # a ratio of two τ
_MOST_HALVINGS = 6
_THAWING = 1.5  # a ratio of temperatures
_FROZEN = 5.0  # β times a typical coupling


@dataclass(frozen=True)
class Climb:
    """Down the ladder, where the walkers of each rung tell how far the next may be."""

    ladder: Ladder
    stage: Stage

    def rungs(self) -> list[Rung]:
        """From hot to cold."""
        ladder, scale = self.ladder, facts_of(self.ladder.request.model).energy_scale
        top = self._rung(ladder.top, None)
        while top.frozen and top.sound and top.beta * scale > HOT:
            top = self._rung(rounded(min(top.beta, _FROZEN / scale) / _THAWING), None)
        rungs = self._descent(top, ladder.betas)
        if ladder.wary:
            rungs = list(_down_to_a_valley(rungs))
        if ladder.aim.to_peak and all(rung.sound for rung in rungs):
            rungs = self._descent(self._rung(0.0, None), np.array([top.beta]), top)[:-1] + rungs
        open_sides = [True, *(not ladder.links(*pair) for pair in itertools.pairwise(rungs)), True]
        flanked = (self._flanked(rung, *open_sides[number : number + 2]) for number, rung in enumerate(rungs))
        return sorted(itertools.chain(*flanked), key=lambda rung: rung.beta)

    def _rung(self, beta: float, neighbour: Rung | None) -> Rung:
        """Beside a barrier, no time is spent on walkers that are slow to agree."""
        self.stage.note = f"T = {1 / beta:.4g}" if beta else ""
        patience = FIRST_SWEEPS if neighbour and not neighbour.sound else self.ladder.patience
        return rung_at(self.ladder.request, beta, neighbour, patience)

    def _descent(self, top: Rung, betas: np.ndarray, bottom: Rung | None = None) -> list[Rung]:
        """To the last of `betas`, where `bottom` may be waiting. They are rungs themselves, unless they lie close."""
        rungs = [top]
        while (hot := rungs[-1]).beta < betas[-1] and (hot.sound or not self.ladder.aim.to_peak):
            ahead = betas[betas > hot.beta]
            strides = (ahead - hot.beta) * hot.width / SPACING
            beta = float(ahead[max(0, int((strides <= 1).sum()) - 1)])
            if strides[0] > 1 and self.ladder.fills:
                beta = rounded(hot.beta + (beta - hot.beta) / math.ceil(strides[0]))
            rungs += self._down_to(hot, bottom if bottom and beta == bottom.beta else self._rung(beta, hot))
        return rungs if rungs[-1].sound or not bottom else [*rungs, bottom]

    def _down_to(self, hot: Rung, cold: Rung, halvings: int = 0) -> list[Rung]:
        """With any rungs that it takes to link them. That homes in on a barrier between them."""
        if not (hot.sound and cold.sound and self.ladder.links(hot, cold)) or hot.overlaps(cold):
            return [cold]
        if halvings == _MOST_HALVINGS:
            return [cold.unsound()]
        middle = self._rung(rounded(math.sqrt(hot.beta * cold.beta) or cold.beta / 2), hot)
        return self._down_to(hot, middle, halvings + 1) + self._down_to(middle, cold, halvings + 1)

    def _flanked(self, rung: Rung, hot_side: bool, cold_side: bool) -> list[Rung]:
        """Rungs on its open sides serve the temperatures nearby. A second phase that counts would take over on one."""
        if not (rung.beta and rung.sound and not rung.frozen and (self.ladder.fills or rung.lingered)):
            return [rung]
        found = [rung]
        for side in [-1] * hot_side + [1] * cold_side:
            if not (flank := self._flank(rung, side)):
                continue
            overlaps = rung.overlaps(flank) if side > 0 else flank.overlaps(rung)
            if rung.lingered and not (overlaps and flank.one_phase):
                return [rung.unsound()]
            found += [flank] if flank.sound and overlaps else []
        return found

    def _flank(self, rung: Rung, side: int) -> Rung | None:
        """The colder one is on side +1."""
        beta = rounded(rung.beta * np.clip(1 + side * _FLANK / rung.width / rung.beta, 1 / _THAWING, _THAWING))
        if beta * coldest_rung(rung.pool.model) >= 1:
            return None
        # Cooled walkers bring the disordered phase only if they come from afar.
        start = None if rung.lingered and side < 0 else rung
        return rung_at(self.ladder.request, beta, start, max(_FLANK_SWEEPS, rung.sweeps // 2))


def _down_to_a_valley(rungs: list[Rung]) -> Iterator[Rung]:
    """Walkers that were slow, and are quick again on a colder rung, may only have ceased to leave their valley."""
    slowest, shut = 0.0, False
    for rung in rungs:
        slowest = max(slowest, rung.ensemble.tau)
        shut = shut or not rung.sound or slowest > max(_SLOW, _QUICKENING * rung.ensemble.tau)
        yield rung.unsound() if shut else rung
