"""The axes of the order parameter: as a user names them, and as a transition in a field finds them."""

import numpy as np
import pytest

import macromc
from macromc.models.build import model_from_header
from macromc.models.options import format_version
from macromc.transitions.axes import along_ordering_axes
from macromc.transitions.lattices import lattices_for
from macromc.transitions.sampler import Sampler
from macromc.transitions.scan import ever_colder_scans

ANTIFERROMAGNET = {"lattice": "cubic", "couplings": -1, "anisotropy": 0.5}  # it flops at a field of about 3.3


@pytest.mark.parametrize(
    ("field", "stated", "direction"),
    [([0, 0, 1], "z", [0, 0, 1]), ([0, 0, 1], "Y", [0, 1, 0]), ([0.6, 0, 0.8], "z", [0.6, 0, 0.8])],
)
def test_the_order_is_that_along_the_named_axis(field, stated, direction):
    model = macromc.make_model("heisenberg", 2, field=field, order_axes=stated, **ANTIFERROMAGNET)
    pool = macromc.run(model, 2.0, sweeps=200, keep_lattices=1, walkers=16).pool
    signs = (-1.0) ** np.indices(model.shape).sum(axis=0).ravel()
    staggered, recorded = signs @ pool.lattices[:, -1] / model.n_sites, pool.observables["order_parameter"]
    last = int(pool.provenance["lattice_interval"]) * pool.lattices.shape[1] - 1
    assert np.allclose(recorded[:, last], np.abs(staggered @ direction), atol=1e-5)
    assert not np.allclose(recorded[:, last], np.linalg.norm(staggered, axis=1), atol=1e-2)


def test_the_axes_are_stored_in_a_format_that_earlier_releases_refuse():
    model = macromc.make_model("xy", 4, order_axes="y, x")
    assert model_from_header(model.describe()) == model != macromc.make_model("xy", 4)
    assert model.describe()["order_axes"] == "xy" and format_version(model.describe(), 1) == 3


@pytest.mark.parametrize(("model", "axes"), [("xy", "z"), ("heisenberg", ""), ("heisenberg", 3), ("ising", "x")])
def test_axes_that_the_spins_lack_are_refused(model, axes):
    with pytest.raises(macromc.MacroMCError, match="--order-axes"):
        macromc.make_model(model, 4, order_axes=axes)


def chosen(folder, temperature, **options):
    lattices = lattices_for("heisenberg", "2,4,6", ANTIFERROMAGNET | options)
    return along_ordering_axes(Sampler(lattices, folder, 16, 1, 0, 1), temperature).lattices


@pytest.mark.parametrize(("field", "temperature", "axes"), [(1, 1.55, "z"), (7, 1.1, "xy")])
def test_a_transition_measures_along_the_field_below_a_spin_flop_and_across_it_above(
    tmp_path, field, temperature, axes
):
    lattices = chosen(tmp_path, temperature, field=[0, 0, field])
    assert {model.describe()["order_axes"] for model in lattices.models} == {axes}


def test_it_warns_if_it_cannot_tell(tmp_path):
    lattices = chosen(tmp_path, 1.45, field=[0, 0, 0.05], anisotropy=0.001)
    assert not lattices.order_axes and lattices.notes["axes"].startswith("warning")


@pytest.mark.parametrize("options", [{}, {"field": [0, 0, 7], "order_axes": "z"}, {"field": [0, 0, 1], "couplings": 1}])
def test_it_leaves_alone_what_is_settled(tmp_path, options):
    lattices = chosen(tmp_path, 1.5, **options)
    assert lattices.order_axes == options.get("order_axes", "") and not lattices.notes and not any(tmp_path.iterdir())


def test_the_first_scan_of_vector_spins_is_not_so_cold_that_it_is_flagged(tmp_path):
    lattices = lattices_for("heisenberg", "2,4,6", ANTIFERROMAGNET | {"anisotropy": 1, "field": [0, 0, 2]})
    scans = next(ever_colder_scans(Sampler(lattices, tmp_path, 16, 1, 0, 1)))
    assert not any(scan.thermo.flags for scan in scans) and not (tmp_path / "scan-longer").exists()
    assert scans[0].low < 1.652 < scans[0].high


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "options", "known", "error"),
    [  # crossings of L = 6 and 12, by a separate Metropolis program with over-relaxation
        ("heisenberg", {"anisotropy": 1, "field": [0, 0, 2]}, 1.652, 0.002),
        ("xy", {"field": [3, 4, 0]}, 2.022, 0.004),
    ],
)
def test_antiferromagnets_in_a_field_get_their_temperatures(model, options, known, error):
    found = macromc.transition(model, [4, 6, 8], lattice="cubic", couplings=-1, effort=0.1, **options)["temperature"]
    assert abs(found.value - known) < 3 * np.hypot(found.error, error) < 0.03
