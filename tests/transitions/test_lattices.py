"""Which lattices stand for the infinite one, and what their Hamiltonian alone settles."""

import pytest

import macromc
from macromc.transitions.helicity import unfit_for_bkt
from macromc.transitions.lattices import lattices_for
from macromc.transitions.scan import verdict_from_hamiltonian
from material_files import two_sublattices


@pytest.fixture
def layer(tmp_path):
    path = tmp_path / "layer.toml"
    path.write_text("vectors = [[4, 0, 0], [0, 4, 0], [0, 0, 30]]\nsites = [[0, 0, 0.5]]\n")
    return path


def sides(lattices):
    return [lattices.length(model.shape) for model in lattices.models]


@pytest.mark.parametrize("model", ["ising", macromc.make_model("ising", 4, boundaries="open,periodic")])
def test_open_lattices_are_closed_and_the_result_is_told(model):
    lattices = lattices_for(model, [4, 6, 8], {"boundaries": "open"} if model == "ising" else {})
    assert lattices.models[1] == macromc.make_model("ising", 6) and "periodic" in lattices.notes["boundaries"]
    assert not lattices_for("ising", [4, 6, 8], {}).notes


def test_a_film_keeps_its_thickness_and_its_surfaces():
    lattices = lattices_for("ising", "4x4x9,6x6x9,8x8x9", {"lattice": "cubic", "boundaries": "open"})
    assert (lattices.dimension, sides(lattices), lattices.models[0].lattice.periodic) == (
        2,
        [4, 6, 8],
        (True, True, False),
    )


@pytest.mark.parametrize("sizes", ["4,6,8", "4x4x1,6x6x1,8x8x1"])
def test_a_layer_in_a_vacuum_has_two_dimensions(layer, sizes):
    lattices = lattices_for("xy", sizes, {"lattice": layer})
    assert lattices.dimension == 2 and not verdict_from_hamiltonian(lattices) and not unfit_for_bkt(lattices.models[0])


@pytest.mark.parametrize(
    ("options", "sizes", "fitting"),
    [
        ({"couplings": -1}, [5, 7, 9], [6, 8, 10]),
        ({"couplings": -1, "boundaries": "open"}, [7, 8, 12], [8, 10, 12]),
        ({"couplings": -1e-21, "lattice": "triangular"}, [4, 8, 12], [6, 9, 12]),
        ({"wave_vector": 0.25, "boundaries": "open"}, [4, 6, 10], [4, 8, 12]),
        ({"couplings": [-1, -0.1], "lattice": "triangular"}, [6, 8, 12], [6, 12, 18]),  # it has stripes
        ({"couplings": -1}, ["3x6", "4x8", "6x12"], [8, 12, 16]),
    ],
)
def test_sizes_that_frustrate_the_order_give_way(options, sizes, fitting):
    lattices = lattices_for("ising", sizes, options)
    assert sides(lattices) == fitting and "frustrated" in lattices.notes["sizes"]


def test_sizes_stay_where_they_fit_or_where_none_would():
    assert not lattices_for("ising", [3, 5, 7], {"couplings": -1, "lattice": "honeycomb"}).notes
    spiral = lattices_for("xy", [6, 8, 12], {"couplings": [1, 0, -0.33]})
    assert sides(spiral) == [6, 8, 12] and "frustrated" in spiral.notes["sizes"]


@pytest.mark.parametrize(
    ("model", "options", "sizes", "kind"),
    [
        ("ising", {"lattice": "chain"}, "8,12,16", "none"),
        ("potts", {"q": 10}, "8x3,12x3,16x3", "none"),
        ("ising", {"couplings": [0, 1]}, "9,12,16", "undecided"),  # one part, and then two
        ("ising", {"couplings": [0, 1], "lattice": "triangular"}, "6,9,12", None),
        ("heisenberg", {"couplings": -1}, "4,6,8", "none"),
        *[(name, {"q": q}, "4,6,8", None) for name in ("potts", "clock") for q in (2, 3, 4)],  # 3 colours: 3 components
        *[(name, {}, "4,6,8", None) for name in ("ising", "blume-capel", "xy", "ffxy")],
        ("ea", {"disorder_seed": 1}, "4,6,8", "undecided"),
        ("heisenberg", {"couplings": [1, -1]}, "4,6,8", None),  # its stripes have a direction to choose
        ("heisenberg", {"couplings": -1, "field": 1}, "4,6,8", None),
        ("heisenberg", {"lattice": "cubic"}, "4,6,8", None),
    ],
)
def test_theorems_apply_only_where_they_hold(model, options, sizes, kind):
    verdict = verdict_from_hamiltonian(lattices_for(model, sizes, options))
    assert (verdict and verdict.kind) == kind


def test_dimers_and_slanting_chains_cannot_order(tmp_path):
    for sites, vectors in (("[[0, 0], [0.1, 0]]", "[[1, 0], [0, 1]]"), ("[[0, 0]]", "[[3, 0], [-2.5, 0.9]]")):
        (path := tmp_path / "cell.toml").write_text(f"vectors = {vectors}\nsites = {sites}\n")
        assert verdict_from_hamiltonian(lattices_for("ising", "4,6,8", {"lattice": path})).kind == "none"


def test_a_stack_of_layers_is_not_taken_for_a_crystal(layer):
    assert "8x8x1" in verdict_from_hamiltonian(lattices_for("ising", "4x4x4,6x6x6,8x8x8", {"lattice": layer})).reason


def test_the_helicity_modulus_is_not_trusted_where_it_misleads(tmp_path):
    (tmp_path / "oblong.toml").write_text("vectors = [[1, 0], [0, 1.1]]\nsites = [[0, 0]]\n")
    assert (
        "stiffer" in unfit_for_bkt(macromc.make_model("xy", 8, lattice=tmp_path / "oblong.toml", couplings=[1, 0.4]))[0]
    )
    assert "wind" in unfit_for_bkt(macromc.make_model("xy", (8, 16)))[0]
    assert not any(unfit_for_bkt(macromc.make_model("xy", 6, lattice=name)) for name in ("triangular", "honeycomb"))


@pytest.mark.parametrize(
    ("model", "moments", "options", "ending"),
    [
        ("heisenberg", (1, 1), {}, ""),
        ("heisenberg", (1, 2), {"field": 0}, ""),
        ("heisenberg", (1, 2), {}, "unless the spins cant"),
        ("heisenberg", (1, 2), {"order_axes": "x"}, "unless the spins cant"),
        ("ising", (1, 2), {}, "rounds its transition off"),
        ("ising", (1, 1), {"occupancy": 0.9}, "at random, which may round the transition off"),
    ],
)
def test_a_note_says_if_the_field_pulls_on_the_order(tmp_path, model, moments, options, ending):
    options = {"hamiltonian": two_sublattices(tmp_path, moments), "field": 1} | options
    note = lattices_for(model, "2,3,4", options).notes.get("field", "")
    assert note.endswith(ending) and bool(note) == bool(ending)
