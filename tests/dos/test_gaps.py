"""A level that is missing from a DOS is told from one that is empty."""

import itertools
import warnings
from dataclasses import replace

import numpy as np
import pytest

import macromc
from known import BAXTER_WU, reference_dos
from macromc.dos.gaps import find_gaps

TEMPERATURES = [0.3, 0.5, 1, 2, 4, 10]


def without(dos, *energies):
    kept = ~np.isin(dos.energy, energies)
    return macromc.Dos(dos.model, dos.energy[kept], dos.ln_dos[kept])


def enumerated(model):
    states = itertools.product((1, -1), repeat=model.n_sites)
    energy, counts = np.unique([model.energy(np.array(state), model.data) for state in states], return_counts=True)
    return macromc.Dos(model, energy, np.log(counts), complete=True)


def comb():
    """A ring whose strong bonds leave most levels empty."""
    pairs = [[site, (site + 1) % 12] for site in range(12)]
    return macromc.make_model("ea", bonds=macromc.Bonds(12, pairs, [1, -1, *[9] * 10]))


EXACT = {
    "square": lambda: macromc.exact_dos(macromc.make_model("ising", 4)),
    "odd square": lambda: macromc.exact_dos(macromc.make_model("ising", "3x5")),
    "strip": lambda: macromc.exact_dos(macromc.make_model("ising", "2x9")),
    "cubic": lambda: macromc.exact_dos(macromc.make_model("ising", "2x3x3", lattice="cubic")),
    "triangular": lambda: macromc.exact_dos(macromc.make_model("ising", "4x5", lattice="triangular")),
    "honeycomb": lambda: macromc.exact_dos(macromc.make_model("ising", 3, lattice="honeycomb")),
    "potts": lambda: reference_dos("potts_q10_L4"),
    "three colours": lambda: macromc.exact_dos(macromc.make_model("potts", "3x4", q=3, lattice="triangular")),
    "glass": lambda: reference_dos("ea_L6"),
    "comb": lambda: macromc.exact_dos(comb()),
    "own model": lambda: enumerated(macromc.make_model(BAXTER_WU, 3)),
}


@pytest.mark.parametrize("name", EXACT)
def test_empty_levels_pass_and_a_dropped_one_is_found(name):
    exact = EXACT[name]()
    assert not find_gaps(without(exact)).size
    dropped = min(2, len(exact.energy) - 2)
    assert exact.level[dropped] in find_gaps(without(exact, exact.energy[dropped]))


@pytest.mark.parametrize("dropped", [[-500], [-400], [-368, -364, -360, -356], [-4], [200]])
def test_a_result_is_right_or_flagged(dropped):
    exact = reference_dos("ising_L16")
    right, found = (macromc.thermo_from_dos(dos, TEMPERATURES) for dos in (exact, without(exact, *dropped)))
    wrong = np.abs(found["specific_heat"] / right["specific_heat"] - 1) > 1e-3
    flagged = found["flags"] == "dos-gaps"
    assert (flagged | ~wrong).all() and not flagged.all()
    assert flagged.any() == (dropped != [200])


def test_a_claim_to_be_complete_does_not_hide_a_gap():
    dos = replace(without(reference_dos("ising_L16"), -400), complete=True)
    with pytest.warns(macromc.MacroMCWarning, match="no value for E = -400"):
        assert macromc.thermo_from_dos(dos, 2.2).flags == ("dos-gaps",)


def test_a_row_removed_from_our_own_file(tmp_path):
    path = tmp_path / "dos.csv"
    macromc.write_dos(reference_dos("ea_L6"), path)
    lines = [line for line in path.read_text().splitlines(True) if not line.startswith(("# rows", "-40,"))]
    path.write_text("".join(lines))
    assert macromc.thermo_from_dos(macromc.read_dos(path), 2).flags == ("dos-gaps",)


def test_import_warns_and_correct_fills_the_gap(tmp_path):
    exact, path = macromc.exact_dos(macromc.make_model("ising", 4)), tmp_path / "theirs.dat"
    gappy = without(exact, -20)
    np.savetxt(path, np.c_[gappy.energy, gappy.ln_dos])
    with pytest.warns(macromc.MacroMCWarning, match="no value for E = -20;"):
        dos = macromc.import_dos(path, exact.model)
    assert macromc.thermo_from_dos(dos, 2).flags == ("dos-gaps",) and not dos.complete
    with warnings.catch_warnings(action="error"):
        thermo = macromc.thermo_from_dos(macromc.correct_dos(dos, tolerance=0.01), 2)
    assert abs(thermo["energy"][0] + 1.7553803) < 4 * thermo["energy_err"][0] < 0.02
