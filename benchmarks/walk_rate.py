"""Answers each line of JSON, `[name, size, options, temperature, moves, noise]`, with the nanoseconds per attempt of a
team that records, as in a pool. Its table is a straight line, plus normal noise of that width."""

import functools
import json
import sys
import time
from typing import Any

import numpy as np

import macromc

try:
    from macromc.walk.moves.mixture import Moves
    from macromc.walk.moves.tempered import Tempering
    from macromc.walk.team import make_team
    from macromc.walk.weights import flat_weights
except ModuleNotFoundError:  # release 0.2.0 runs this script too
    from macromc.walkers.moves import Moves
    from macromc.walkers.team import make_team
    from macromc.walkers.tempering import Tempering
    from macromc.walkers.weights import flat_weights

_UPDATES = 2**20  # of each walker, in one measurement


@functools.cache
def prepared(request: str) -> tuple[Moves, Any]:
    name, size, options, temperature, kind, noise = json.loads(request)
    team = make_team(macromc.make_model(name, size, **options), 1)
    table = team.model.levels.energy(np.arange(team.n_levels)) / temperature
    moves = Moves(team, kind, Tempering(team, 0, table))
    weights = flat_weights(team, 0, table + noise * np.random.default_rng(1).normal(size=len(table)))
    moves.advance(weights, 300)
    return moves, weights


for line in sys.stdin:
    moves, weights = prepared(line)
    n_sites, start = moves.team.model.n_sites, time.process_time()
    energy, _ = moves.record(weights, _UPDATES // n_sites)
    print(1e9 * (time.process_time() - start) / (energy.size * n_sites), flush=True)
