import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macromc import MacroMCError, make_model
from macromc.basics.temperatures import parse_temperatures
from macromc.models.build import model_from_header
from macromc.models.lattice import periodic_lattice


@pytest.mark.parametrize(
    ("name", "degree", "triangles"), [("square", 4, 0), ("triangular", 6, 2), ("honeycomb", 3, 0), ("cubic", 6, 0)]
)
def test_lattices_have_their_degree_and_unit_bonds(name, degree, triangles):
    lattice = periodic_lattice(name, 5)
    adjacency = np.zeros((lattice.n_sites,) * 2)
    np.add.at(adjacency, tuple(lattice.bonds.T), 1)
    adjacency += adjacency.T
    assert set(adjacency.sum(axis=0)) == {degree} and adjacency.max() == 1
    assert np.trace(adjacency @ adjacency @ adjacency) / 6 == triangles * lattice.n_sites
    assert np.allclose(np.linalg.norm(lattice.vectors, axis=1), 1)


def test_every_ffxy_plaquette_is_frustrated():
    model = make_model("ffxy", "4x6")
    assert (model.plaquettes()[1].prod(axis=1) == -1).all()
    assert model.ground_energy == pytest.approx(-(2**0.5) * 24)


@given(
    st.sampled_from([("ising", {}), ("potts", {"q": 2}), ("potts", {"q": 5}), ("ea", {"disorder_seed": 3})]),
    st.sampled_from(["square", "triangular", "honeycomb", "cubic"]),
    st.integers(2, 5),
    st.floats(0, 1),
)
def test_any_state_has_an_energy_that_the_model_allows(kind, lattice, size, disorder):
    model, random = make_model(kind[0], size, lattice=lattice, **kind[1]), np.random.default_rng(size)
    values = random.integers(0, kind[1].get("q", 2), (50, model.n_sites)) * (
        random.random((50, model.n_sites)) < disorder
    )
    assert model.can_have(model.energy(values if kind[0] == "potts" else 1 - 2 * values)).all()
    assert model_from_header(model.describe()) == model


def test_a_disorder_seed_always_means_the_same_bonds():
    """Files store only the seed."""
    signs = "".join("+" if bond > 0 else "-" for bond in make_model("ea", 3, disorder_seed=1).couplings)
    assert signs == "-++-++---+-+++--+-"


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("ffxy", 7), {}, "even size"),
        (("ffxy", 6), {"lattice": "triangular"}, "square lattice only"),
        (("potts", 8), {"q": 1}, "q must be at least 2"),
        (("potts", 8), {}, "needs --q"),
        (("ising", 8), {"q": 3}, "does not apply"),
        (("ising", 1), {}, "at least 2"),
        (("ising", "4x4x4"), {}, "3 sides"),
        (("ising", 10**6), {}, "memory"),
        (("ea", 8), {}, "--bonds FILE or --disorder-seed"),
        (("heisenberg", 8), {}, "unknown model"),
    ],
)
def test_senseless_models_are_refused(arguments, options, cause):
    with pytest.raises(MacroMCError, match=cause):
        make_model(*arguments, **options)


@given(st.integers(1, 5000), st.integers(0, 200), st.integers(1, 50))
def test_a_range_includes_both_ends(first, count, step):
    last = first + count * step
    values = parse_temperatures(f"{first / 1000}:{last / 1000}:{step / 1000}")
    assert values.tolist() == [(first + k * step) / 1000 for k in range(count + 1)]


@given(st.text("0123456789.:,e-+naif ", max_size=12))
def test_any_spec_gives_temperatures_or_a_clear_error(spec):
    try:
        values = parse_temperatures(spec)
    except MacroMCError as error:
        assert "temperature" in str(error)
    else:
        assert len(values) and (values > 0).all() and np.isfinite(values).all()
