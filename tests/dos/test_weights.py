"""The weights of `run`: what they cover, what they leave alone, and what they cost."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import macromc
from gauntlet import graphs, hamiltonians, transfer
from gauntlet.table_model import TableModel
from known import misses, reference_dos
from macromc.dos.proposal_counts import envelope
from macromc.dos.weights.annealing import Annealing
from macromc.dos.weights.find_weights import find_weights
from macromc.dos.weights.multicanonical import Multicanonical
from macromc.dos.weights.table import table_for
from macromc.models.levels import Levels
from macromc.results.pool import Aim, Core
from macromc.runtime.jobs import Spread, drive

THERMODYNAMIC = ("energy", "specific_heat", "free_energy", "entropy")
SQUARE = graphs.grid((4, 4))
J1_J2 = graphs.grid((4, 6), offsets=((0, 1), (1, 0), (1, 1), (1, -1)))
SPARSE = {
    "blume-capel": (hamiltonians.blume_capel(graphs.grid((5, 5)), 1.98), (-0.5, 99.5), 0.4, True, 0.5),
    "clock on the edge of a bin": (hamiltonians.clock(graphs.grid((3, 6)), 5), (-36, 36), 0.3, True, 0.3),
    "fine levels": (hamiltonians.ising(J1_J2, np.repeat([1, -0.55], 48), 0.01), (-26.4, 76), 0.02, False, 0.8),
}


def weights_for(model, temperatures, moves):
    drive(annealing := Annealing(model, np.array(temperatures), 1))
    return find_weights(annealing, moves, seed=1)


def custom(system, ends, step, binned):
    return TableModel(
        system, [0] * system.n_sites, energy_range=ends, energy_step=step, largest_change=13, binned=binned
    )


@pytest.mark.parametrize("name", SPARSE)
def test_sparse_spectra_come_out_right(name):
    system, *facts, temperature = SPARSE[name]
    thermo = macromc.run(custom(system, *facts), temperature, sweeps=15_000, seed=1).thermo
    assert not thermo.flags and misses(thermo, transfer.solve(system, [temperature]), THERMODYNAMIC).max() < 4
    assert misses(thermo, transfer.solve(system, [1.1 * temperature]), THERMODYNAMIC).max() > 6


def test_an_energy_range_that_misses_the_ground_state_is_refused():
    model = TableModel(hamiltonians.ising(SQUARE), [0, 1] * 8, energy_range=(-24, 32), energy_step=4, largest_change=8)
    with pytest.raises(macromc.MacroMCError, match="energy -32; widen energy_range"):
        macromc.run(model, 1.0)


@pytest.mark.parametrize(
    ("model", "temperatures", "moves"),
    [
        (macromc.make_model("ea", 8, lattice="cubic", disorder_seed=1), [1, 1.6], "local"),
        (macromc.make_model("xy", "4x64", bin_width=0.25), [0.2], "cluster"),
    ],
    ids=repr,
)
def test_the_weights_take_fewer_sweeps_than_the_pool_needs(model, temperatures, moves):
    _, pace = weights_for(model, temperatures, moves)
    assert pace.least < pace.to_cross < 500_000


def test_a_ground_state_that_is_not_needed_is_not_sought():
    model = macromc.make_model("ea", 10, lattice="cubic", disorder_seed=44)
    weighting, _ = weights_for(model, [1.7], "local")
    assert model.levels.energy(weighting.core.first) / model.n_sites > -1.6  # the ground state is near −1.78


@pytest.mark.parametrize(("temperature", "phases"), [(0.6, "ordered"), (0.78, "disordered"), (0.705, "both")])
def test_a_phase_is_covered_only_where_it_has_weight(temperature, phases):
    model = macromc.make_model("potts", 20, q=10)
    core = weights_for(model, [temperature], "cluster")[0].core
    low, high = model.levels.energy([core.first, core.last_even]) / model.n_sites
    assert (low < -1.6, high > -1.0) == (phases != "disordered", phases != "ordered")


@pytest.mark.parametrize(("sweeps", "temperature"), [(None, 2.3), (1500, 2.3), (None, 1.2)])
def test_each_scale_of_the_free_energy_is_exact(sweeps, temperature):
    """From the peak of Ω, from a second pool that goes there, and from the ground state."""
    study, exact = macromc.run("ising", temperature, size=16, sweeps=sweeps, seed=1), reference_dos("ising_L16")
    aim = study.pool.core.aim
    assert (aim.to_peak, bool(aim.free_energy)) == (temperature > 2 and not sweeps, bool(sweeps))
    for thermo in (study.thermo, macromc.thermo_from_dos(study.dos, temperature)):
        assert not thermo.flags
        assert misses(thermo, macromc.thermo_from_dos(exact, temperature), THERMODYNAMIC).max() < 4
        assert misses(thermo, macromc.thermo_from_dos(exact, 1.03 * temperature), ["free_energy"]).max() > 4


def test_a_quick_walk_records_less_often_and_an_extension_keeps_to_that(tmp_path):
    study = macromc.run("ising", 2.3, size=16, seed=1, output=tmp_path)
    pool, sweeps = macromc.read_pool(tmp_path / "pool.h5"), study.pool.energy.shape[1]
    assert pool.rounds > 1 and sweeps <= 40_000
    assert misses(study.thermo, macromc.thermo_from_dos(reference_dos("ising_L16"), 2.3), THERMODYNAMIC).max() < 4
    in_two = macromc.extend_pool(macromc.extend_pool(pool, sweeps=sweeps + 77), sweeps=sweeps + 500, threads=1)
    at_once = macromc.extend_pool(pool, sweeps=sweeps + 500, threads=2)
    assert at_once.rounds == pool.rounds and np.array_equal(in_two.energy, at_once.energy)
    assert np.allclose(at_once.acceptance, pool.acceptance, rtol=0.02)
    assert macromc.run("ising", 2.3, size=16, seed=1, sweeps=100).pool.rounds == 1


def test_far_colder_temperatures_are_refused_and_near_ones_are_right():
    study = macromc.run("ising", 3.0, size=32, sweeps=10_000, seed=1)
    assert misses(study.at(2.9), macromc.thermo_from_dos(reference_dos("ising_L32"), 2.9)).max() < 4
    with pytest.raises(macromc.MacroMCError, match="T = 2 is not covered"):
        study.at(2.0)


def test_two_levels_do_not_alternate_in_step_with_the_sweeps():
    thermo = macromc.run("ea", 1, bonds=macromc.Bonds(2, [[0, 1]], [1.0])).thermo
    assert not thermo.flags and misses(thermo, {"energy": -np.tanh(1) / 2}, ["energy"]).max() < 4


def test_a_pool_that_finds_lower_states_gets_new_weights(monkeypatch):
    """The weights are made blind to all below E = −30, far above the ground state."""
    exact, learn = reference_dos("ea_L6"), Multicanonical._update_ln_dos

    def blind(passes, counts):
        counts[passes.level < exact.model.levels.index(-30)] = 0
        return learn(passes, counts)

    monkeypatch.setattr(Multicanonical, "_update_ln_dos", blind)
    monkeypatch.setattr(Annealing, "lowest_level", int(exact.model.levels.index(-30)))
    monkeypatch.setattr(Multicanonical, "finished", property(lambda passes: passes.at["spent"] > 500))
    monkeypatch.setattr("macromc.dos.weights.table._slope", lambda values: 5.0)
    monkeypatch.setattr("macromc.walk.budget._MOST_WORK_PER_SITE", 3 * 10**7)  # the blind pool spends all it may
    study = macromc.run(exact.model, 0.3, seed=1)
    assert int(study.pool.dos.provenance["attempt"]) > 1 and not study.thermo.flags
    assert misses(study.thermo, macromc.thermo_from_dos(exact, 0.3), THERMODYNAMIC).max() < 4


def stepped(build, resume_every=None):
    job, steps = build(), 0
    with Spread(1) as spread:
        while not job.finished:
            job.step(spread)
            steps += 1
            if resume_every and steps % resume_every == 0:
                saved, job = {name: array.copy() for name, array in job.state().items()}, build()
                job.restore(saved)
    return job


def test_annealing_and_passes_resume_from_any_step():
    model, tables = macromc.make_model("ising", 24), []
    for every in (None, 3):
        annealing = stepped(lambda: Annealing(model, np.array([2.0, 3.0]), 1), every)
        aim = Aim(2.0, 3.0, annealing.forgetting_level, True, 0)
        tables.append(stepped(lambda: Multicanonical(annealing, aim, "auto", 1), every).ln_dos)  # noqa: B023
    assert np.array_equal(*tables)


spectra = st.lists(st.tuples(st.integers(1, 6), st.floats(-8, 8)), min_size=2, max_size=60).map(
    lambda steps: np.cumsum(steps, axis=0).T
)


@given(spectra, st.integers(1, 8))
def test_the_envelope_lies_on_or_above_every_level(spectrum, reach):
    level, ln_dos = spectrum[0].astype(int), spectrum[1]
    smooth = envelope(level, ln_dos, reach)[level - level[0]]
    assert (smooth >= ln_dos - 1e-9).all() and np.allclose(smooth[[0, -1]], ln_dos[[0, -1]])


@given(spectra, st.floats(0.05, 50), st.floats(1, 10), st.integers(0, 400), st.booleans(), st.booleans())
def test_the_core_holds_the_likeliest_level_of_every_temperature(
    spectrum, coldest, ratio, forgetting, to_peak, continuous
):
    level, ln_dos = spectrum[0].astype(int), spectrum[1]
    levels, aim = Levels(0, 1, 400, 3), Aim(coldest, ratio * coldest, forgetting, to_peak, 0)
    table = table_for(level, ln_dos, SimpleNamespace(levels=levels, continuous=continuous, energy_scale=10), aim)
    for temperature in np.geomspace(aim.coldest, aim.hottest, 5):
        ln_weight = ln_dos - level / temperature
        assert ln_weight[(level >= table.first) & (level <= table.last_even)].max() > ln_weight.max() - 1.01
    assert table.last >= min(forgetting, level[-1]) and np.isfinite(table.at(np.arange(400))).all()
    assert Core.from_text(table.core(aim, levels).as_text()).trip_ends == table.core(aim, levels).trip_ends


@pytest.mark.parametrize(("continuous", "ratio"), [(True, 8), (False, 1)])
def test_walkers_of_continuous_spins_stay_in_proportion_to_beta(continuous, ratio):
    """With Ω = E¹⁰⁰, the energies 100 and 800 belong to T = 1 and 8."""
    level = np.arange(1, 2000)
    model = SimpleNamespace(levels=Levels(0, 1, 2000, 3), continuous=continuous, energy_scale=20)
    table = table_for(level, 100 * np.log(level), model, Aim(0.5, 10, 0, False, 0))
    cold, warm = np.exp(100 * np.log([100, 800]) - table.at(np.array([100, 800])))
    assert cold / warm == pytest.approx(ratio, rel=0.02)


def test_the_first_table_of_continuous_spins_is_steep_enough_for_a_cold_run():
    """Passes steepen a table only where walkers get to, so too flat a one keeps them away for long."""
    model = macromc.make_model("xy", 6)
    annealing = Annealing(model, np.array([0.06, 1.0]), seed=1)
    drive(annealing)
    level = annealing.lowest_level + np.arange(2)
    assert np.diff(annealing.rough_ln_dos(level))[0] / model.levels.step == pytest.approx(1 / 0.06, rel=0.3)


@pytest.mark.parametrize(("size", "made_for", "beyond"), [(7, 0.975, 0.915), (11, 0.91, 0.93)])
def test_a_pool_of_one_phase_refuses_temperatures_of_the_other(size, made_for, beyond):
    """The transition is near T = 0.925. The histogram of either phase by itself would reweight smoothly across it."""
    study = macromc.run("potts", made_for, size=size, lattice="cubic", q=20, sweeps=1000, seed=1)
    with pytest.raises(macromc.MacroMCError, match="not covered"):
        study.at(beyond)
