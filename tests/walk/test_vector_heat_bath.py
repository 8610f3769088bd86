"""The heat bath of unit vectors: alone on spins that feel only a field, and in a cold run."""

import numpy as np
import pytest
from scipy.special import ive

import macromc
from gauntlet.large_answers import spin_waves
from macromc.walk.moves.mixture import Both, Moves
from macromc.walk.moves.tempered import Tempering
from macromc.walk.team import make_team
from macromc.walk.weights import boltzmann_weights

ALIGNMENT = {"xy": lambda x: ive(1, x) / ive(0, x), "heisenberg": lambda x: 1 / np.tanh(x) - 1 / x}


@pytest.mark.parametrize("beta", [-3.0, 1e-6, 0.7, 1000.0])
@pytest.mark.parametrize(("name", "other"), [("xy", "heisenberg"), ("heisenberg", "xy")])
def test_alone_it_draws_boltzmanns_distribution(name, other, beta):
    team = make_team(macromc.make_model(name, 4, couplings=1e-9, field=1, bin_width=0.001), 1)
    move = Moves(team, "auto", Tempering.at(team, beta)).move
    clusters, sweeps = move.move
    move = move._replace(move=Both(clusters._replace(times=0.0), sweeps))
    along = -team.record(boltzmann_weights(team, beta), 4000, move, attempts=0)[0][100:].mean(axis=0) / 16

    def missed(kind):
        return abs(along.mean() - ALIGNMENT[kind](beta)) / (along.std(ddof=1) / 4)

    assert missed(name) < 4 and (missed(other) > 10 or beta == 1e-6)


def test_a_run_reaches_a_thousandth_of_the_coupling():
    thermo = macromc.run("heisenberg", 0.001, size=3, sweeps=8000).thermo
    for components, within in ((3, True), (2, False)):
        for name, [exact] in spin_waves(components, 4, 9, [0.001]).items():
            assert (abs(thermo[name][0] - exact) < 4 * thermo[f"{name}_err"][0]) == within
    assert not thermo.flags
    assert "free_energy" in thermo.columns and not macromc.run("heisenberg", 0.001, size=3, sweeps=300).thermo.flags
    with pytest.raises(macromc.MacroMCError, match=r"limited to T ≥ 0\.001"):
        macromc.run("heisenberg", 0.0009, size=3)
