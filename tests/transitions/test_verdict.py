"""The rules, on series that are made up to have one fault each."""

from types import SimpleNamespace

import numpy as np
import pytest

import macromc
from known import ROOT
from macromc import Measurement
from macromc.transitions.coexistence import Split
from macromc.transitions.evidence import Evidence
from macromc.transitions.sampled_size import Peak
from macromc.transitions.thermodynamic_limit import classified, thermodynamic_limit
from macromc.transitions.verdict import judge, last_crossing_in_crossover
from material_files import two_sublattices

LENGTHS = np.array([8, 12, 16, 24, 32])
LN = np.log(LENGTHS / 8)


def series(values, share=0.002):
    return [Measurement(value, abs(value) * share) for value in values * np.ones(len(LENGTHS))]


def peaks_alone(ln_sharpness, barriers=-0.1, dimension=2, places=1.0, share=0.002):
    """What a model without an order parameter shows."""
    sizes = [
        SimpleNamespace(length=length, model=macromc.make_model("ea", 4, disorder_seed=1), order_parameter=None)
        for length in LENGTHS
    ]
    peaks = list(map(Peak, series(places, 1e-4), series(LENGTHS**0.5), series(np.exp(ln_sharpness), share)))
    evidence = Evidence(dimension, sizes, peaks, [{"peak": 1.0}] * len(sizes))
    splits = map(Split, series(places, 1e-4), series(0.5), series(barriers, 0.01))
    vars(evidence)["splits"] = {"energy": list(splits)}
    return evidence


@pytest.mark.parametrize(
    ("evidence", "kind", "words"),
    [
        (peaks_alone(LN), "continuous", "hold steady"),
        (peaks_alone(1.5 * LN, 0.75 - 0.2 * LN), "continuous", "hold steady"),
        (peaks_alone(0.5 * LN + 0.35 * LN**2), "undecided", "may not hold steady"),
        (peaks_alone(1.2 * LN, share=0.03), "undecided", "may not hold steady"),
        (peaks_alone(1.45 * LN, 0.25), "undecided", "weakly first-order"),
        (peaks_alone(1.6 * LN - 0.07 * LN**2, 0.75 - 0.2 * LN), "undecided", "tricritical"),
        (peaks_alone(2.3 * LN, dimension=3), "undecided", "as at a first-order"),
        (peaks_alone(1.7 * LN, 0.6 + 0.7 * LN - 0.2 * LN**2), "undecided", "and growing"),
        (peaks_alone(1.7 * LN, 0.5 + 0.2 * LN + 0.15 * LN**2), "first-order", "ever faster"),
        (peaks_alone(2 * LN, 0.1 * LENGTHS), "first-order", "interface"),
        (peaks_alone(2.3 * LN, 0.2 + 0.15 * LN, dimension=3), "first-order", "steeper"),
    ],
)
def test_a_barrier_that_is_not_seen_does_not_make_a_transition_continuous(evidence, kind, words):
    verdict = judge(evidence)
    assert verdict.kind == kind and words in verdict.reason and ("; try " in verdict.reason) == (kind == "undecided")


@pytest.mark.parametrize("power", [1, 2, 3])
def test_the_temperature_of_coexistence_may_settle_more_slowly_than_one_over_n(power):
    evidence = peaks_alone(3 * LN, LENGTHS**2 / 20, dimension=3, places=1.72 + 0.1 * (8 / LENGTHS) ** power)
    value, error = thermodynamic_limit("first-order", evidence)["temperature"]
    assert abs(value - 1.72) < 2 * error < 0.1 * 4.0**-power + 0.001


@pytest.mark.parametrize(
    ("anisotropy", "binder", "barriers", "decided"),
    [
        (0.1, 0.58, -0.17, True),
        (0.1, 0.5, -0.17, False),
        (-0.1, 0.58, -0.17, False),
        (0.1, 0.58, -0.2 + 0.1 * LN, False),
    ],
)
def test_a_layer_in_crossover_needs_an_easy_axis_and_one_phase(anisotropy, binder, barriers, decided):
    evidence = peaks_alone(LN, barriers)
    model = macromc.make_model("heisenberg", 4, anisotropy=anisotropy)
    evidence.sizes[-1] = SimpleNamespace(length=32, model=model, curve=lambda _: lambda _: [binder])
    vars(evidence).update(binder_fit=True, pseudocritical=[{"binder": 0.7}])
    assert last_crossing_in_crossover(evidence) == (0.7 if decided else None)


@pytest.mark.parametrize(
    ("options", "decided"),
    [
        ({"anisotropy": 0.1}, True),
        ({"couplings": -1, "field": 1}, True),
        ({}, False),
        ({"hamiltonian": ROOT / "examples/magnets/rbnif3.toml", "lattice": None, "field": 1}, False),
    ],
)
def test_a_crystal_in_crossover_needs_an_anisotropy_and_no_field_that_pulls_on_its_order(options, decided):
    evidence = peaks_alone(LN, -0.17, dimension=3)
    model = macromc.make_model("heisenberg", 4, **{"lattice": "cubic"} | options)
    evidence.sizes[-1] = SimpleNamespace(length=32, model=model, curve=lambda _: lambda _: [0.4])
    vars(evidence).update(binder_fit=True, pseudocritical=[{"binder": 0.7}])
    assert last_crossing_in_crossover(evidence) == (0.7 if decided else None)


def exponents(nu, gamma_over_nu, error=0.01):
    return {"nu": Measurement(nu, error), "gamma_over_nu": Measurement(gamma_over_nu, error)}


@pytest.mark.parametrize(
    ("moments", "field", "options", "kind"),
    [
        ((1, 2), 0.001, {}, "undecided"),
        ((1, 2), 1, {}, "continuous"),
        ((1, 1), 0.001, {}, "continuous"),
        *(((1, 1), 0.001, {"occupancy": 0.875, "disorder_seed": seed}, "undecided") for seed in range(4)),
    ],
)
def test_a_field_that_pulls_on_a_staggered_order_must_be_felt(tmp_path, moments, field, options, kind):
    model = macromc.make_model("ising", 4, hamiltonian=two_sublattices(tmp_path, moments), field=field, **options)
    evidence = peaks_alone(LN)
    for size in evidence.sizes:
        size.model, size.thermo = model, {"magnetisation": np.array([0.3]), "temperature": np.array([2.0])}
    verdict = judge(evidence)
    assert verdict.kind == kind and ("to feel the field" in verdict.reason) == (kind == "undecided")


def test_the_classes_that_fit_are_named():
    assert classified(values := exponents(0.84, 1.74), 2, 24) == (values, "the exponents fit the class 3-state Potts")
    assert classified(exponents(0.65, 1.96), 3, 24)[1].endswith("classes 3D Ising and 3D XY")


def test_exponents_of_no_known_class_allow_for_logarithms():
    values, remark = classified(exponents(0.728, 1.75, 0.013), 2, 24)
    assert remark.startswith("warning") and "4-state Potts" in remark and 0.728 - 2 * values["nu"].error < 2 / 3
