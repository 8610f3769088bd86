import functools
import re
from dataclasses import replace

import numpy as np
import pytest

import macromc
from known import reference_dos

EXACT = reference_dos("ising_L32")


@functools.cache
def good_pool(seed=1):
    return macromc.sample_pool(EXACT, 2.267, sweeps=4000, moves="cluster", seed=seed)


def flags_of(pool, temperature=2.267):
    with pytest.warns(macromc.MacroMCWarning) as caught:
        thermo = macromc.sweep(pool, temperature)
    assert all(any(f"[{flag}]" in str(warning.message) for warning in caught) for flag in thermo.flags)
    return thermo.flags


@pytest.mark.filterwarnings("error")
def test_a_good_pool_has_no_flags():
    thermo = macromc.sweep(good_pool(), 2.267)
    assert not thermo.flags and 0.3 < thermo["acceptance"][0] < 0.5
    outside = EXACT.boltzmann(2.267)[
        (EXACT.level < good_pool().window[0]) | (EXACT.level > good_pool().window[1])
    ].sum()
    assert thermo["weight_outside"][0] == pytest.approx(outside, rel=0.3)


def test_an_uncovered_temperature_is_refused_with_a_range_that_works():
    with pytest.raises(macromc.MacroMCError, match=r"T = 3 is not covered") as caught:
        macromc.sweep(good_pool(), "2.267,3")
    ends = re.search(r"from ([\d.]+) to ([\d.]+)", str(caught.value)).groups()
    assert float(ends[0]) < 2.267 < float(ends[1])
    assert "narrow-window" in flags_of(good_pool(), ",".join(ends))


def test_a_tilted_table_cannot_hide_a_missing_tail():
    tilted = replace(EXACT, ln_dos=EXACT.ln_dos + 0.02 * EXACT.energy, normalised=False)
    pool = macromc.sample_pool(tilted, 2.267, sigmas=3.6, sweeps=4000, moves="cluster")
    with pytest.raises(macromc.MacroMCError, match="not covered"):
        macromc.sweep(pool, 2.267)


def test_short_walks_are_flagged():
    assert {"no-crossing", "walkers-disagree"} <= set(flags_of(macromc.sample_pool(EXACT, 2.267, sweeps=400)))


def test_holes_are_flagged():
    wall = replace(EXACT, ln_dos=EXACT.ln_dos + 15 * (np.abs(EXACT.energy + 1150) < 30), normalised=False)
    assert "holes" in flags_of(macromc.sample_pool(wall, 2.267, sweeps=4000, moves="cluster"))


def test_an_unconverged_dos_is_flagged_in_the_file(tmp_path):
    with pytest.warns(macromc.MacroMCWarning, match="did not converge"):
        thermo = macromc.sweep(replace(good_pool(), dos=replace(EXACT, converged=False)), 2.267)
    macromc.write_thermo(thermo, tmp_path / "thermo.csv")
    assert "# flags: dos-not-converged" in (tmp_path / "thermo.csv").read_text()
    assert macromc.read_thermo(tmp_path / "thermo.csv").flags == ("dos-not-converged",)


def test_few_walkers_with_short_walks_are_flagged():
    assert "few-blocks" in flags_of(macromc.sample_pool(EXACT, 2.267, walkers=2, sweeps=10_000))


def test_the_same_walks_twice_are_refused():
    for twin in (good_pool(), macromc.extend_pool(good_pool(), sweeps=4100)):
        with pytest.raises(macromc.MacroMCError, match="pools 1 and 3 hold the same walks"):
            macromc.sweep([good_pool(), good_pool(2), twin], 2.267)


def test_pools_of_different_systems_are_refused():
    def pool(*arguments, **options):
        return macromc.sample_pool(macromc.exact_dos(macromc.make_model(*arguments, **options)), 2.3, sweeps=100)

    for pair in (
        [pool("ising", 4), pool("ising", 6)],
        [pool("ising", 4), pool("potts", 4, q=2)],
        [pool("ea", 4, disorder_seed=seed) for seed in (1, 2)],
    ):
        with pytest.raises(macromc.MacroMCError, match="different systems"):
            macromc.sweep(pair, 2.3)


def test_a_mapped_dos_is_not_passed_off_as_measured():
    with pytest.warns(macromc.MacroMCWarning, match="mapped, not measured"):
        assert macromc.thermo_from_dos(macromc.map_dos(EXACT, 64), 2.3).flags == ("dos-not-measured",)


def test_a_dos_that_lost_rows_is_no_longer_complete(tmp_path):
    macromc.write_dos(macromc.exact_dos(macromc.make_model("ising", 8)), tmp_path / "dos.csv")
    lines = (tmp_path / "dos.csv").read_text().splitlines(keepends=True)
    (tmp_path / "dos.csv").write_text("".join(line for line in lines if not line.startswith(("# rows", "-12", "-11"))))
    with pytest.raises(macromc.MacroMCError, match="beyond the listed energies"):
        macromc.thermo_from_dos(macromc.read_dos(tmp_path / "dos.csv"), 2)


def test_thermodynamics_from_binned_couplings_are_flagged():
    bonds = macromc.Bonds(3, [[0, 1], [1, 2], [2, 0]], [1, -0.377, 2**0.5])
    with pytest.warns(macromc.MacroMCWarning, match="bins blur"):
        assert macromc.thermo_from_dos(macromc.exact_dos(macromc.make_model("ea", bonds=bonds)), 1).flags == (
            "binned-energies",
        )
