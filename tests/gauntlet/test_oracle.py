import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauntlet import enumeration, graphs, hamiltonians, transfer, xy_strip
from gauntlet.system import System
from known import reference_dos

NAMES = ("energy", "specific_heat", "free_energy")


def square(size):
    return graphs.lattice("square", (size, size))


def assert_same(found, expected, rtol=1e-11):
    for name, values in expected.items():
        atol = 0 if name in ("specific_heat", "susceptibility") else rtol / 10
        np.testing.assert_allclose(found[name], values, rtol=rtol, atol=atol, err_msg=name)


@given(st.integers(0, 2**32), st.integers(2, 4), st.integers(2, 7), st.sampled_from([0, 1, 12]))
def test_transfer_matrix_equals_enumeration(seed, q, n, decimals):
    random = np.random.default_rng(seed)
    pairs = np.array([random.choice(n, 2, replace=False) for _ in range(random.integers(1, 3 * n))])
    pair_tables, site_tables, sums = (
        random.normal(size=s).round(decimals) for s in [(len(pairs), q, q), (n, q), (n, q)]
    )
    system, temperatures = System(pairs, pair_tables, site_tables, {"sum": sums}), [0.02, 0.3, 1, 50]
    assert_same(transfer.solve(system, temperatures), enumeration.solve(system, temperatures))
    energies = system.energy(np.indices([q] * n))
    assert system.energy(transfer.extreme_state(system)) == pytest.approx(energies.min())
    assert system.energy(transfer.extreme_state(system, highest=True)) == pytest.approx(energies.max())


@pytest.mark.parametrize(
    ("name", "shape"), [("square", (2, 7)), ("triangular", (4, 3)), ("honeycomb", (2, 3)), ("cubic", (2, 3, 2))]
)
def test_carrying_the_magnetisation_and_holding_a_site_equal_enumeration(name, shape):
    system, temperatures = hamiltonians.ising(graphs.lattice(name, shape)), [0.1, 2, 30]
    found = transfer.solve(system, temperatures) | transfer.ferromagnetic_order(system, temperatures, "m")
    assert_same(found, enumeration.solve(replace(system, symmetric=False), temperatures, "m"))


def test_frozen_variances_keep_their_precision():
    """Only single flips matter here."""
    system, temperature = hamiltonians.ising(graphs.lattice("square", (4, 30)), 0.37), 0.035
    gap = 8 * 0.37 / temperature
    found = transfer.solve(system, [temperature]) | transfer.ferromagnetic_order(system, [temperature], "m")
    expected = {"specific_heat": gap**2 * math.exp(-gap), "susceptibility": 4 * math.exp(-gap) / temperature}
    assert expected["specific_heat"] < 1e-30
    assert_same(found, expected)


def test_potts_order_parameter_of_free_spins():
    """Of the 27 states of three sites, 3 have an order of 1, 18 of one half and 6 of 0."""
    found = enumeration.solve(hamiltonians.potts(graphs.chain(3), 3, 0.0), [1.0], "order")
    assert_same(found, {"order": 12 / 27, "susceptibility": 3 * (7.5 / 27 - (12 / 27) ** 2)})


def test_a_tabulated_density_of_states():
    dos, temperatures = reference_dos("ea_L6"), np.array([0.3, 1, 4])
    graph = graphs.Graph("", 36, dos.model.lattice.bonds)
    weights = np.exp(dos.ln_dos - dos.energy / temperatures[:, None])
    total = weights.sum(axis=1)
    expected = {"energy": weights @ dos.energy / total / 36, "free_energy": -temperatures * np.log(total) / 36}
    assert_same(transfer.solve(hamiltonians.ising(graph, dos.model.couplings), temperatures), expected)


J1_J2 = graphs.grid((8, 8), offsets=((0, 1), (1, 0), (1, 1), (1, -1)))


@pytest.mark.parametrize(
    ("system", "temperature", "expected"),
    [
        (hamiltonians.ising(square(8), 1, 0.1), 2.5, (-1.43957791, 1.16879309, -2.25346308)),
        (hamiltonians.ising(J1_J2, np.repeat([1, -0.55], 128)), 0.8, (-0.94578987, 1.11416315, -1.14111163)),
        (hamiltonians.ising(graphs.grid((12, 12), periodic=False)), 2.2, (-1.17846539, 0.91237592, -2.01948566)),
        (hamiltonians.ising(graphs.chain(100, closed=True)), 0.5, (-0.96585980, 0.32030419, -1.00920156)),
        (hamiltonians.blume_capel(square(6), 1.98), 0.5, (0.05568977, 0.84814577, -0.04540167)),
        (hamiltonians.clock(square(4), 5), 0.6, (-1.92389274, 0.67201624, -2.07522862)),
        (hamiltonians.potts(square(6), 3, -1), 0.4, (0.02419912, 0.21280410, -0.19264375)),
    ],
)
def test_values_from_an_independent_transfer_matrix(system, temperature, expected):
    found = transfer.solve(system, [temperature])
    assert [found[name][0] for name in NAMES] == pytest.approx(expected, abs=1e-8)


def quadrature(shape, temperature, frustrated, angles):
    """The definitions, summed on a grid of angles with one spin held."""
    n = math.prod(shape)
    theta = np.meshgrid([0], *[2 * np.pi * np.arange(angles) / angles] * (n - 1), sparse=True, indexing="ij")
    energy, currents = 0, [0, 0]
    for (row, column), (down, right) in itertools.product(np.ndindex(shape), [(0, 1), (1, 0)]):
        other = (row + down) % shape[0] * shape[1] + (column + right) % shape[1]
        turn = theta[row * shape[1] + column] - theta[other] - np.pi * (frustrated and right and row % 2)
        energy, currents[down] = energy - np.cos(turn), currents[down] + np.sin(turn)
    weights = np.exp(-energy / temperature)
    mean = np.average(energy, weights=weights)
    current_squared = np.average(currents[0] ** 2 + currents[1] ** 2, weights=weights)
    return {
        "energy": mean / n,
        "specific_heat": np.average((energy - mean) ** 2, weights=weights) / temperature**2 / n,
        "free_energy": -temperature * (math.log(weights.mean()) / n + math.log(2 * math.pi)),
        "helicity": (-mean - current_squared / temperature) / (2 * n),
    }


@pytest.mark.parametrize(
    ("shape", "temperature", "frustrated", "angles"),
    [((2, 2), 0.06, False, 80), ((2, 2), 0.15, True, 64), ((2, 3), 1.2, False, 16), ((3, 2), 1.2, False, 16)],
)
def test_xy_strips_equal_quadrature(shape, temperature, frustrated, angles):
    found = xy_strip.solve(*shape, [temperature], frustrated)
    assert_same(found, quadrature(shape, temperature, frustrated, angles), rtol=1e-7)


def test_a_cold_xy_strip_is_the_same_either_way_round():
    assert_same(xy_strip.solve(3, 2, [0.2]), xy_strip.solve(2, 3, [0.2]), rtol=1e-7)


def test_a_frustrated_strip_equals_a_fine_clock_model():
    graph = graphs.grid((6, 2))
    signs = np.concatenate([np.repeat([1, -1] * 3, 2), np.ones(12)])
    expected = transfer.solve(hamiltonians.clock(graph, 20, signs), [0.7])
    found = xy_strip.solve(2, 6, [0.7], frustrated=True)
    assert_same(found, {name: expected[name] for name in NAMES[:2]}, rtol=1e-8)


def test_winding_numbers_soften_a_long_strip():
    """Spin waves lower the stiffness by T/4; along the strip, each winding number then counts with its own energy."""
    width, length, temperature = 2, 100, 0.1
    stiffness, winding = 1 - temperature / 4, np.arange(-5, 6)
    cost = 2 * np.pi**2 * stiffness * width / length / temperature
    along = stiffness * (1 - 2 * cost * np.average(winding**2, weights=np.exp(-cost * winding**2)))
    assert along < 0.8 * stiffness
    found = xy_strip.solve(width, length, [temperature])["helicity"][0]
    assert found == pytest.approx((along + stiffness) / 2, abs=0.01)
