"""`transition` against exactly solved models, at small sizes and with little effort."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import macromc
from known import ROOT, BaxterWu, command
from macromc.files import read_table
from macromc.results.outputs import owned_files
from macromc.runtime.temperatures import parse_range
from macromc.transitions.lattices import lattices_for
from macromc.transitions.sampler import Sampler
from macromc.transitions.scan import ever_colder_scans

ISING = {
    "temperature": 2 / np.log(1 + 2**0.5),
    "nu": 1,
    "gamma_over_nu": 1.75,
    "beta_over_nu": 0.125,
    "binder": 0.61069,
}
SIZES, EFFORT = [6, 8, 12, 16], 0.2
BRIEF = {"effort": 0.02, "walkers": 16}


def misses(result, known):
    return {name: abs(result[name].value - value) / result[name].error for name, value in known.items()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("ising")


@pytest.fixture(scope="module")
def ising(folder):
    return macromc.transition("ising", SIZES, effort=EFFORT, output=folder)


@pytest.fixture
def without_figures(monkeypatch):
    monkeypatch.setattr(macromc.Transition, "write", lambda *_: None)


@pytest.fixture
def short_scans(monkeypatch):
    """At these sizes and efforts the usual ones take much of the time."""
    monkeypatch.setattr("macromc.transitions.sampler._SCAN_WORK", 10**8)


def test_the_ising_transition_is_continuous_with_its_exact_values(ising):
    assert ising.kind == "continuous" and max(misses(ising, ISING).values()) < 3
    assert min(misses(ising, {"temperature": 2.31, "nu": 5 / 6, "gamma_over_nu": 2}).values()) > 3
    assert ising.notes == {"universality": "the exponents fit the class 2D Ising"}


def test_the_command_finds_the_same_in_the_same_folder(ising, folder):
    pools = {path: path.stat().st_mtime_ns for path in folder.rglob("pool.h5")}
    done = command("transition", "--model", "ising", "--sizes", "16,12,8,6", "--effort", EFFORT, "-o", folder)
    header, columns = read_table(folder / "transition.csv", "transition")
    assert done.stdout.startswith("continuous") and (header["kind"], header["sizes"]) == ("continuous", "6 8 12 16")
    assert list(columns) == ["quantity", "value", "error"] and list(columns["quantity"]) == list(ISING)
    assert columns["value"] == pytest.approx(ising.table.value.to_numpy(), rel=1e-9)
    assert pools == {path: path.stat().st_mtime_ns for path in folder.rglob("pool.h5")}
    assert (folder / "evidence.png").exists() and ising.by_size["size"].tolist() == SIZES


def test_a_range_without_a_transition_has_none(ising, folder, without_figures):
    result = macromc.transition("ising", SIZES, "2.35:2.6", effort=EFFORT, output=folder)
    assert result.kind == "none" and not result.values
    with pytest.raises(macromc.MacroMCError, match="has no temperature"):
        result["temperature"]


def test_the_folder_of_another_model_is_refused(ising, folder):
    with pytest.raises(macromc.MacroMCError, match="set-aside"):
        macromc.transition("potts", SIZES, q=3, output=folder)


def test_a_smaller_size_leaves_the_pools_of_the_others_alone(ising, folder, without_figures):
    pools = {path: path.stat().st_mtime_ns for path in folder.rglob("pool.h5")}
    result = macromc.transition("ising", [4, *SIZES], (0, 3), effort=EFFORT, output=folder)
    assert result.kind == "continuous" and max(misses(result, ISING).values()) < 3
    assert pools == {path: path.stat().st_mtime_ns for path in pools}
    assert {path.parent.name for path in folder.rglob("pool.h5") if path not in pools} == {"L4"}


def test_an_open_antiferromagnet_in_joules_is_judged_on_lattices_that_suit_it(tmp_path, short_scans):
    unit, options = 1.6e-22, {"boundaries": "open", **BRIEF, "output": tmp_path}
    with pytest.warns(macromc.MacroMCWarning, match="frustrated at the sizes 3 5, so the sizes are 4 6 8"):
        result = macromc.transition("ising", [3, 5, 8], couplings=-unit, **options)
    assert max(misses(result, ISING | {"temperature": unit * ISING["temperature"]}).values()) < 3
    header = read_table(tmp_path / "transition.csv", "transition")[0]
    assert header["boundaries"] == "open" and "periodic" in header["note_boundaries"]
    assert header["note_sizes"] in str(result)


def test_the_folder_of_a_film_is_no_place_for_another_thickness_or_for_other_pools(tmp_path, short_scans, undrawn):
    options = {"lattice": "cubic", "boundaries": "open", "output": tmp_path, **BRIEF}
    assert macromc.transition("ising", "4x2x2,6x2x2,8x2x2", **options).kind == "none"
    with pytest.raises(macromc.MacroMCError, match="thickness 2x2 where this run has 2x1"):
        macromc.transition("ising", "4x2x1,6x2x1,8x2x1", **options)
    (tmp_path / "transition.csv").unlink()  # as if it had been stopped
    with pytest.raises(macromc.MacroMCError, match="among the results of `transition`"):
        owned_files({next(tmp_path.rglob("pool.h5")): "pool"}, []).__enter__()


def test_a_range_beside_signs_that_may_drift_into_it_is_not_called_empty(tmp_path, short_scans):
    (cell := tmp_path / "chains.toml").write_text("vectors = [[1, 0], [0, 1.2]]\nsites = [[0, 0]]\n")
    options = {"lattice": cell, "couplings": [1, 1 / 64], **BRIEF}  # Onsager's T_c is 0.55
    assert macromc.transition("ising", [4, 6, 8], "0.45:0.65", **options).kind == "undecided"


def test_the_search_goes_on_until_the_lattice_is_frozen(short_scans):
    result = macromc.transition("blume-capel", [4, 6, 8], crystal_field=-100, **BRIEF)
    assert result.kind == "continuous" and max(misses(result, ISING).values()) < 3


def test_a_search_that_ends_too_soon_does_not_say_none(monkeypatch, short_scans):
    monkeypatch.setattr("macromc.transitions.scan._MOST_SCANS", 1)
    monkeypatch.setattr("macromc.transitions.scan._COLD", 3.5)
    result = macromc.transition("ising", [4, 6, 8], **BRIEF)
    assert result.kind == "undecided" and "before the lattice is frozen" in result.reason


def test_a_flagged_scan_is_repeated_at_greater_length(tmp_path, monkeypatch, short_scans):
    sampler = Sampler(lattices_for("ising", "4,6,8", {}), tmp_path, 16, 1, 0, 1)
    sound, spoilt = sampler.scan("scan", (1.5, 4))
    spoilt.thermo.columns["flags"] = np.full(len(spoilt.thermo["temperature"]), "no-crossing")
    monkeypatch.setattr(Sampler, "scan", lambda *_: [sound, spoilt])
    kept, repeated = next(ever_colder_scans(sampler))
    assert kept is sound and not repeated.thermo.flags and (repeated.low, repeated.high) == (1.5, 4)
    assert [path.name for path in (tmp_path / "scan-longer").iterdir()] == ["L6"]


def test_ten_colours_have_a_first_order_transition_with_its_exact_values(tmp_path):
    result = macromc.transition("potts", [8, 12, 16, 20], q=10, boundaries="open", effort=EFFORT, output=tmp_path)
    known = {"temperature": 1 / np.log(1 + 10**0.5), "latent_heat": 0.696049, "interface_tension": 0.047351}
    assert result.kind == "first-order" and max(misses(result, known).values()) < 3
    wrong = {"temperature": 0.705, "latent_heat": 0.486358, "interface_tension": 2 * 0.047351}  # q=8 has that heat
    assert min(misses(result, wrong).values()) > 3


def test_a_weakly_first_order_transition_is_not_called_continuous():
    assert macromc.transition("potts", [8, 12, 16], q=5, effort=EFFORT).kind == "undecided"


def test_planar_spins_have_a_bkt_transition(tmp_path):
    result = macromc.transition("xy", [6, 8, 12], "0.01:2", effort=EFFORT, output=tmp_path)
    assert result.kind == "bkt"
    assert (
        misses(result, {"temperature": 0.8929})["temperature"]
        < 3
        < misses(result, {"temperature": 0.97})["temperature"]
    )


@pytest.mark.parametrize(
    ("model", "terms", "kind"),
    [
        ("ising", {"field": 0.3}, "none"),
        ("ising", {"field": 0.05}, "undecided"),  # its peak still grows
        ("ising", {"couplings": -1, "field": 5}, "none"),  # its rare flips cross the cumulants
    ],
)
def test_a_peak_alone_is_no_transition(model, terms, kind, short_scans):
    result = macromc.transition(model, [4, 6, 8, 12], effort=EFFORT / 2, **terms)
    assert result.kind == kind and result.candidates.signs.str.contains("peak").any()


@pytest.mark.long
def test_a_degeneracy_that_grows_with_the_size_is_allowed_for():
    result = macromc.transition("ising", [4, 6, 8], lattice="fcc", couplings=-1, effort=0.1)
    assert result.kind == "first-order" and misses(result, {"temperature": 1.72})["temperature"] < 3


@pytest.mark.long
def test_four_colours_are_undecided_or_come_with_a_warning():
    result = macromc.transition("potts", [8, 12, 16, 24], q=4, effort=0.25)
    if result.kind == "undecided":  # their barrier creeps up almost as that of five does
        assert "a barrier may be growing" in result.reason
    else:
        assert "logarithmic" in result.notes["universality"] and misses(result, {"nu": 2 / 3})["nu"] < 3


def test_an_own_model_needs_no_order_parameter(tmp_path):
    class Unmarked(BaxterWu):
        order_parameter = None

    result = macromc.transition(Unmarked(3), [6, 9, 12], effort=EFFORT, output=tmp_path)
    assert result.kind == "continuous" and list(result.values) == ["temperature", "nu"]
    assert max(misses(result, {"temperature": ISING["temperature"], "nu": 2 / 3}).values()) < 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"sizes": [8, 16]}, "3 different sizes"),
        ({"sizes": 8}, "3 different sizes"),
        ({"sizes": "8,9,10"}, "at least 1.5 times"),
        ({"sizes": "8,8x16,16"}, "one shape"),
        ({"sizes": [4, 5, 8], "model": "ffxy"}, "even size"),
        ({"temperatures": "2:3:0.1"}, "write LOW:HIGH"),
        ({"temperatures": (3, 2)}, "lower end first"),
        ({"effort": 0}, "effort"),
        ({"size": 8}, "takes no size"),
    ],
)
def test_what_cannot_work_is_refused_before_any_work(tmp_path, arguments, cause):
    with pytest.raises(macromc.MacroMCError, match=cause):
        macromc.transition(**{"model": "ising", "sizes": SIZES, **arguments}, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@given(st.text("0123456789.:,-e naif", max_size=9))
def test_a_range_is_read_or_refused(text):
    try:
        low, high = parse_range(text)
    except macromc.MacroMCError:
        return
    assert 0 <= low < high < np.inf


@pytest.mark.long
def test_an_antiferromagnet_gets_its_temperature_from_its_file_alone(tmp_path):
    """NiO is nearly four cubic lattices. Its cumulants change little, and their crossings drift out of the windows."""
    text = (ROOT / "examples/magnets/euo.toml").read_text().replace("0.10448", "1.3").replace("0.0205", "-18")
    (tmp_path / "nio.toml").write_text(text.replace("meV", "K"))
    result = macromc.transition(hamiltonian=tmp_path / "nio.toml")
    assert result.kind == "continuous" and result["temperature"].value == pytest.approx(1.443 * 18 * 3.5**2, rel=0.005)


@pytest.mark.long
def test_a_layer_with_an_easy_axis_gets_its_temperature_before_its_exponents_settle(tmp_path):
    small, large = (
        macromc.transition("heisenberg", sizes, anisotropy=0.2, effort=0.1, output=tmp_path)
        for sizes in ([6, 10, 16, 28], [10, 16, 28, 48])
    )
    assert small.kind == large.kind == "continuous" and list(small.values) == ["temperature"]
    assert misses(small, {"temperature": large["temperature"].value})["temperature"] < 3
