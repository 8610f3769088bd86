from types import SimpleNamespace

import numpy as np
import pytest

import macromc
from figures.efficiency.multi_histogram import reweighted_energies
from figures.estimators.panels import local_error
from known import reference_dos
from support.series import by_run, density_of_runs, stacked


def test_multi_histogram_reweighting_is_exact_and_beats_the_plain_means():
    model, temperatures = macromc.make_model("ising", 16), np.linspace(2.1, 2.5, 9)
    runs = [
        macromc.sample_canonical(model, at, 1500, moves="cluster", seed=seed)[:, 300:]
        for seed, at in enumerate(temperatures)
    ]
    dos = reference_dos("ising_L16")
    exact = np.array([dos.boltzmann(at) @ dos.energy for at in temperatures])
    means, errors = reweighted_energies(runs, temperatures)
    assert (abs(means - exact) < 4 * errors).all()
    assert errors.mean() < 0.6 * np.mean([own.mean(axis=1).std(ddof=1) / 4 for own in runs])
    wrong, errors = reweighted_energies(runs, np.linspace(2.0, 2.6, 9))
    assert (abs(wrong - exact) > 4 * errors).any()


def test_the_error_of_a_density_comes_from_its_runs():
    random, edges = np.random.default_rng(1), np.linspace(0, 2, 41)
    runs = [np.unique(random.integers(0, 200, 5000) / 100 + 0.001, return_counts=True) for _ in range(16)]
    table = stacked(**by_run("chain", runs), chain_histogram=(np.array([0.5]), np.array([1e9])))
    density, error = density_of_runs(table, "chain", edges)
    assert np.sqrt(np.mean(((density - 0.5) / error) ** 2)) == pytest.approx(1.07, abs=0.4)


def test_a_local_error_ignores_the_normalisation_and_counts_missed_levels():
    exact = macromc.exact_dos(macromc.make_model("ising", 8))
    spoilt = exact.ln_dos + 5 + 0.3 * (exact.energy == 0)
    found = local_error(SimpleNamespace(energy=exact.energy[2:], ln_dos=spoilt[2:]), exact)
    assert found == pytest.approx({"fluctuation": 0.3, "missed_levels": 2})
