"""A diluted magnet's transition, from the mean over many draws of its vacancies."""

import numpy as np
import pytest

import macromc
from macromc.files import read_table
from macromc.results.dos import jackknife_error
from macromc.transitions.lattices import lattices_for
from macromc.transitions.sampler import Sampler
from macromc.transitions.scan import verdict_from_hamiltonian, verdict_from_scan


def test_vacancies_are_averaged_unless_one_draw_is_named():
    averaged, one = (lattices_for("ising", "4,6,8", {"occupancy": 0.8} | seed) for seed in ({}, {"disorder_seed": 1}))
    assert averaged.averaged and "disorder_seed" not in averaged.hamiltonian and not verdict_from_hamiltonian(averaged)
    assert not one.averaged and "without --disorder-seed" in verdict_from_hamiltonian(one).reason
    with pytest.raises(macromc.MacroMCError, match="--disorder needs"):
        lattices_for("ising", "4,6,8", {"occupancy": 0.8, "disorder": "bimodal"})


@pytest.mark.parametrize(
    ("lattice", "occupancy", "kind"),
    [("square", 0.5, "none"), ("square", 0.6, None), ("cubic", 0.25, "none"), ("cubic", 0.32, None)],
)
@pytest.mark.filterwarnings("ignore:the model falls into")
def test_nothing_orders_below_the_threshold_of_percolation(lattice, occupancy, kind):
    """Those are 0.593 and 0.312."""
    verdict = verdict_from_hamiltonian(lattices_for("ising", "6,8,10", {"occupancy": occupancy, "lattice": lattice}))
    assert (verdict and verdict.kind) == kind


def enumerated(model, temperature):
    """⟨m²⟩, ⟨m⁴⟩ and the specific heat."""
    spins = 1 - 2 * (np.arange(2**model.n_sites)[:, None] >> np.arange(model.n_sites) & 1)
    energy, m = -spins[:, model.lattice.bonds].prod(axis=2).sum(axis=1), spins.mean(axis=1)
    second, fourth, mean, square = np.average([m**2, m**4, energy, energy**2], 1, np.exp(-energy / temperature))
    return second, fourth, (square - mean**2) / (model.n_sites * temperature**2)


def test_a_size_is_the_mean_of_its_draws_and_errs_by_their_spread(tmp_path):
    lattices = lattices_for("ising", "4,6,8", {"occupancy": 0.75})
    size = Sampler(lattices, tmp_path, 16, 0.1, 1, 1).near_transition("T1", 0, (1.2, 2), (1.2, 2), None)
    exact = np.array([enumerated(each.model, 1.6) for each in size.draws]).T
    assert len(size.draws) == len({each.model.disorder_seed for each in size.draws}) == 6
    second, fourth, heat = exact.mean(axis=1)
    beta = np.array([1 / 1.6])
    found = [size.curve("order_squared")(beta), size.curve("binder")(beta), size.specific_heat(beta)]
    assert [each[0, 0] for each in found] == pytest.approx([second, 1 - fourth / 3 / second**2, heat], rel=0.015)
    assert jackknife_error(found[0][1:, 0]) == pytest.approx(exact[0].std(ddof=1) / 6**0.5, rel=0.15)
    assert np.abs(exact[0] / second - 1).max() > 0.03  # so one draw would not have passed


@pytest.mark.parametrize(("window", "advice"), [((1, 2), "more effort"), ((3, 4), "a larger occupancy")])
def test_ordered_spins_without_a_clear_transition_need_more_draws_and_no_other_material(tmp_path, window, advice):
    lattices = lattices_for("ising", "4,6,8", {"occupancy": 0.9})
    scans = Sampler(lattices, tmp_path, 16, 0.1, 1, 1).scan("scan", window)
    verdict = verdict_from_scan(lattices, scans, None, has_peak=True)
    assert verdict.kind == "undecided" and f"try {advice}" in verdict.reason


@pytest.mark.long
def test_the_diluted_cubic_ising_model_gets_its_temperature(tmp_path):
    """Hasenbusch, Parisen Toldin, Pelissetto and Vicari have β = 0.285743 (2007)."""
    options = {"lattice": "cubic", "occupancy": 0.8, "output": tmp_path}
    result = macromc.transition("ising", **options)
    value, error = result["temperature"]
    assert result.kind == "continuous" and list(result.values) == ["temperature"] and "32" in result.notes["vacancies"]
    assert abs(value - 1 / 0.285743) < 3 * error < abs(value - 0.8 * 4.5115)
    assert "disorder_seed" not in read_table(tmp_path / "transition.csv", "transition")[0]
    assert macromc.transition("ising", **options).values == result.values
    for other in ({"disorder_seed": 0}, {"occupancy": 0.7}):
        with pytest.raises(macromc.MacroMCError, match="holds a transition"):
            macromc.transition("ising", **options | other)
    assert macromc.run("ising", "3:4:0.1", size=6, disorder_seed=5, **options).thermo  # one draw may stand beside it
