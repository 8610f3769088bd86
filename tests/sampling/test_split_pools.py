"""A run that keeps its walkers at fixed temperatures is still one pool, with true errors."""

import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import macromc
from macromc import MacroMCError
from macromc.analysis import reweighting
from macromc.analysis.split_ensemble import SplitEnsemble
from macromc.analysis.sweep import analyse
from macromc.cli.main import main
from macromc.results.parts import is_split, joined, lattice_sweeps, parts_of
from macromc.sampling.pool.split import apportioned
from macromc.sampling.run import climb, rungs
from macromc.sampling.run.request import Request
from macromc.sampling.run.route import pool_for
from macromc.walk.budget import Effort

pytestmark = pytest.mark.usefixtures("undrawn")

MODEL, WIDER = macromc.make_model("ising", 20), macromc.make_model("ising", 34)
TEMPERATURES, SWEEPS = "0.5,1.5,2.3,4", 6000
ALL = ("energy", "specific_heat", "free_energy", "entropy")


def misses(thermo, model=MODEL, names=ALL, factor=1):
    exact = macromc.thermo_from_dos(macromc.exact_dos(model), factor * thermo["temperature"])
    return np.array([(thermo[name] - exact[name]) / thermo[f"{name}_err"] for name in names])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("split")


@pytest.fixture(scope="module")
def study(folder):
    return macromc.run(MODEL, TEMPERATURES, sweeps=SWEEPS, output=folder, keep_lattices=5)


def test_it_is_right_at_its_temperatures_and_between_them(study):
    assert is_split(study.pool) and study.pool.energy.shape == (32, SWEEPS) and study.dos.normalised
    for thermo in (study.thermo, study.at("0.3:6:0.3"), macromc.sweep(study.pool, "2,3")):
        assert not thermo.flags and np.abs(misses(thermo)).max() < 4.5
    assert np.abs(misses(study.thermo, factor=1.02)).max(axis=0).min() > 5


def test_its_table_reweights_its_samples_by_hand(study):
    pool = study.pool
    energy = pool.energy[:, SWEEPS // 5 :]
    for at, expected, error in study.table[["temperature", "energy", "energy_err"]].to_numpy()[1:]:
        ln_weight = pool.table[MODEL.levels.index(energy) - pool.window[0]] - energy / at
        assert np.average(energy, weights=np.exp(ln_weight - ln_weight.max())) / 400 == pytest.approx(
            expected, abs=3 * error
        )


def test_its_file_holds_it_whole_and_has_a_format_that_the_release_refuses(study, folder):
    with h5py.File(folder / "pool.h5") as file:
        assert file.attrs["format_version"] == 3
    stored = macromc.read_pool(folder / "pool.h5")
    np.testing.assert_equal(macromc.Study(study.thermo, stored).at(2.0).columns, study.at(2.0).columns)


def test_its_lattices_and_distributions_are_boltzmanns(study):
    pool, exact = study.pool, macromc.exact_dos(MODEL)
    assert np.array_equal(MODEL.energy(pool.lattices[3]), pool.energy[3, lattice_sweeps(pool)])
    observed = macromc.observe(pool, lambda spins: {"energy": MODEL.energy(spins) / 400}, "2.3,3")
    assert np.abs(misses(observed, names=["energy"])).max() < 4
    found = macromc.distribution(pool, 3.0)
    due, common = exact.boltzmann(3.0)[np.searchsorted(exact.energy, found["energy"])], found["probability"] > 0.005
    assert 0.6 < np.sqrt(np.mean(((found["probability"] - due) / found["probability_err"])[common] ** 2)) < 1.5


def test_it_is_extended_in_proportion_and_keeps_its_samples(study, folder, tmp_path):
    assert (
        main(["extend", str(folder / "pool.h5"), "--walkers", "40", "--sweeps", "9000", "-o", str(tmp_path / "a.h5")])
        == 0
    )
    longer = macromc.read_pool(tmp_path / "a.h5")
    assert longer.energy.shape == (40, 9000) and np.abs(misses(macromc.sweep(longer, TEMPERATURES))).max() < 4.5
    for before, after in zip(parts_of(study.pool), parts_of(longer), strict=True):
        sweeps = before.energy.shape[1]
        assert (
            np.array_equal(after.energy[:32, :sweeps], before.energy) and abs(after.energy.shape[1] - 1.5 * sweeps) <= 1
        )


def test_a_later_run_reuses_it_and_reaches_a_target_error(study, folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    assert np.array_equal(macromc.run(MODEL, 3.1, output=tmp_path).pool.energy, study.pool.energy)
    target = study.at(3.1)["energy_err"][0] / 2
    sharper = macromc.run(MODEL, 3.1, output=tmp_path, target_error=target)
    assert sharper.thermo["energy_err"][0] <= target and sharper.pool.energy.shape[1] < 3 * SWEEPS


def test_errors_are_true_and_need_the_noise_of_the_table(study, monkeypatch):
    """On independent samples from the exact distributions."""
    exact, random, wanted = macromc.exact_dos(MODEL), np.random.default_rng(0), np.array([1.7, 2.3, 3])
    parts = parts_of(replace(study.pool, lattices=None))

    def ensemble():
        drawn = [random.choice(exact.energy, (32, 16), p=exact.boltzmann(part.core.aim.coldest)) for part in parts]
        short = [
            replace(part, energy=energy, observables=dict.fromkeys(part.observables, energy))
            for part, energy in zip(parts, drawn, strict=True)
        ]
        return SplitEnsemble(short, -800.0, tuple(parts[0].observables))

    def spread(name):
        return np.sqrt(np.mean([misses(analyse([each], wanted).thermo, names=[name]) ** 2 for each in ensembles]))

    ensembles = [ensemble() for _ in range(20)]
    assert 0.7 < spread("energy") < 1.4 and 0.6 < spread("free_energy") < 1.5
    monkeypatch.setattr(reweighting, "_add_noise_of_table", lambda *_: None)
    assert spread("free_energy") > 2


def test_gaps_are_refused_until_a_run_fills_them(tmp_path):
    first = macromc.run(WIDER, "1.6,4", sweeps=600, output=tmp_path)
    assert not first.dos.converged and "free_energy" not in first.thermo.columns
    with pytest.raises(MacroMCError, match=r"T = 2.5 is not covered.*1\.6.* and .*4"):
        first.at(2.5)
    found = macromc.distribution(first.pool, 4)
    assert np.isnan(found["beta"][np.diff(found["energy"]).argmax()])
    drawn = macromc.draw(first.pool, 4, 50)
    assert drawn.energy.mean() / WIDER.n_sites == pytest.approx(first.thermo["energy"][1], abs=4 * 0.05 / 50**0.5)
    second = macromc.run(WIDER, "1.6,2.5,4", sweeps=1000, output=tmp_path)
    assert second.pool.energy.shape == (32, 1600)
    assert not second.thermo.flags and np.abs(misses(second.thermo, WIDER, ALL[:2])).max() < 4.5
    assert np.array_equal(parts_of(second.pool)[0].energy, parts_of(first.pool)[0].energy)
    assert not list(tmp_path.glob("pool.earlier*"))


def test_lattices_are_drawn_anew_where_none_were_kept(study):
    cold = replace(study.pool, lattices=study.pool.lattices[:, :0])
    exact = macromc.thermo_from_dos(macromc.exact_dos(MODEL), 3)["energy"][0]
    assert macromc.draw(cold, 3, 100).energy.mean() / 400 == pytest.approx(exact, abs=4 * 0.095 / 10)


def test_a_stopped_run_resumes_to_the_same_numbers(tmp_path, monkeypatch):
    whole, calls, fill = macromc.run(WIDER, "1.6,2,4", sweeps=600, threads=2), [], rungs.fill_in_memory

    def stopping(*arguments):
        calls.append(pool := fill(*arguments))
        if len(calls) == 2:
            raise KeyboardInterrupt
        return pool

    monkeypatch.setattr(rungs, "fill_in_memory", stopping)
    with pytest.raises(KeyboardInterrupt):
        macromc.run(WIDER, "1.6,2,4", sweeps=600, output=tmp_path)
    assert list(tmp_path.glob("pool.h5.checkpoint/*.npz"))
    resumed = macromc.run(WIDER, "1.6,2,4", sweeps=600, output=tmp_path, threads=1)
    np.testing.assert_equal(resumed.thermo.columns, whole.thermo.columns)


def test_walkers_travel_across_a_barrier_and_nowhere_else():
    model, wanted = macromc.make_model("potts", 20, q=10), np.array([0.5, 0.7055, 1.2])
    found = pool_for(Request(model, wanted, "auto", 32, 0, 2, effort=Effort(1e8), normalise=False, chains=0))
    [crossing] = [part.core.aim for part in parts_of(found.pool) if not part.core.fixed]
    assert 0.5 < crossing.coldest < 0.7055 < crossing.hottest < 0.9 and not found.analysis.thermo.flags
    # Two phases, a latent heat of about 0.7 apart, take turns there. One alone has a specific heat below 10.
    assert found.analysis.thermo["specific_heat"][1] > 50 and not found.ensemble.gaps


def test_a_valley_that_no_cooled_walker_ends_in_still_counts(monkeypatch):
    """Spins against the field have 0.7 % of the weight. Clusters turn them all at once, and ordered sweeps cannot."""
    model = macromc.make_model("ising", 20, field=0.0125)

    def found(moves):
        request = Request(model, np.array([1.9]), moves, 32, 0, 2, effort=Effort(2e8), chains=0)
        thermo = pool_for(request).analysis.thermo
        assert not thermo.flags
        return thermo["magnetisation"][0], thermo["magnetisation_err"][0]

    def miss(one, other):
        return abs(one[0] - other[0]) / np.hypot(one[1], other[1])

    by_clusters = found("auto")
    assert miss(found("ordered"), by_clusters) < 4
    monkeypatch.setattr(climb, "_down_to_a_valley", iter)
    assert miss(found("ordered"), by_clusters) > 5


@given(st.lists(st.integers(16, 90), min_size=1, max_size=5), st.sampled_from([0, 1, 4, 32]), st.integers(0, 999))
def test_parts_come_back_as_they_were_joined(study, lengths, interval, more):
    random, model = np.random.default_rng(0), parts_of(replace(study.pool, lattices=None))[0]
    parts = [replace(model, energy=random.random((2, length)), observables={}) for length in lengths]
    for number, part in enumerate(parts):
        lattices = part.energy[:, interval - 1 :: interval, None] if interval else None
        parts[number] = replace(part, lattices=lattices, provenance={"lattice_interval": str(interval)})
    pool = joined(parts, model.dos, model.window, model.table, lattice_interval=str(interval))
    assert not interval or np.array_equal(pool.lattices[..., 0], pool.energy[:, lattice_sweeps(pool)])
    np.testing.assert_equal([part.series() for part in parts_of(pool)], [part.series() for part in parts])
    grown = apportioned(sum(lengths) + more, lengths)
    assert sum(grown) == sum(lengths) + more and min(np.subtract(grown, lengths)) >= 0
