"""Each family draws one `Case`, or nothing if the oracle could not solve it in about a second."""

from dataclasses import replace
from functools import partial

import numpy as np

import macromc
from gauntlet import discrete, draws, graphs, hamiltonians, patterns, transfer, xy_strip
from gauntlet.arguments import with_disorder
from gauntlet.case import Case
from gauntlet.declarations import declare
from gauntlet.geometry import periodic_block
from gauntlet.magnet import Magnet

_MOST_FRONTIER_STATES = 4_000_000


def ising(random):
    name, shape = graphs.draw_lattice(random, 300)
    magnet = _on_lattice("ising", name, shape)
    options = {"lattice": name, "size": shape, **draws.moves(random)}
    return _built_in(random, magnet.graph.name, magnet, options)


def potts(random):
    q = random.choice([2, 3, 3, 4, 5, 6, 7, 8, 10, 12])
    for _ in range(100):  # with q held, or large q would hardly ever be drawn
        name, shape = graphs.draw_lattice(random, random.choice([16, 64, 200]))
        magnet = _on_lattice("potts", name, shape, q)
        options = {"lattice": name, "size": shape, "q": q, **draws.moves(random)}
        if case := _built_in(random, f"q={q} {magnet.graph.name}", magnet, options):
            return case
    return None


def ea_seed(random):
    name, shape = graphs.draw_lattice(random, 150)
    options = {"lattice": name, "size": shape, "disorder_seed": random.randrange(1000)}
    magnet = with_disorder(_on_lattice("ea", name, shape), options)
    return _built_in(random, f"{magnet.graph.name} disorder_seed={options['disorder_seed']}", magnet, options)


def ea_bonds(random):
    graph, scale = graphs.draw_graph(random, 150), draws.overall_scale(random)
    kind, couplings = draws.couplings(random, len(graph.pairs))
    options = {"bonds": macromc.Bonds(graph.n_sites, graph.pairs, scale * couplings)}
    magnet = Magnet("ea", graph, scale * couplings, np.zeros(graph.n_sites))
    case = _built_in(random, f"{graph.name} J={kind}{_times(scale)}", magnet, options)
    return case.with_bins(random) if case and random.random() < 0.4 else case


def xy(random, frustrated=False):
    width = 2 if frustrated else random.choice([2, 3])
    length = 2 * graphs.draw_count(random, 1, 50) if frustrated else graphs.draw_count(random, width, 100)
    shape = random.choice([(width, length), (length, width)])
    coldest = 0.15 if frustrated else {2: 0.06, 3: 0.2}[width]  # the oracle's limits
    case = Case(
        f"square {shape[0]}x{shape[1]}",
        "ffxy" if frustrated else "xy",
        {"size": shape, **draws.moves(random)},
        draws.temperatures(random, coldest, random.choice([1.5, 12])),
        partial(xy_strip.solve, width, length, frustrated=frustrated),
    )
    return case.with_bins(random) if random.random() < 0.3 else case


def ffxy(random):
    return xy(random, frustrated=True)


def uniform_field(random):
    graph, coupling = _custom_graph(random), random.choice([1, 1, -1])
    field = random.choice([0, 0.01, 0.1, 0.37, 0.5, 1, 2, 2.5, 4, -1.9657])
    return _custom(random, f"{graph.name} J={coupling} h={field}", hamiltonians.ising(graph, coupling, field))


def random_field(random):
    graph = _custom_graph(random)
    field_kind, fields = draws.couplings(random, graph.n_sites)
    kind, couplings = draws.couplings(random, len(graph.pairs)) if random.random() < 0.3 else ("1", 1.0)
    return _custom(random, f"{graph.name} J={kind} h={field_kind}", hamiltonians.ising(graph, couplings, fields))


def j1_j2(random):
    shape = graphs.draw_shape(random, "square", _custom_sites(random))
    graph = graphs.grid(shape, offsets=((0, 1), (1, 0), (1, 1), (1, -1)))
    second, field = random.choice([-1, -0.55, -0.5, -0.37, -0.25, 0.3]), random.choice([0, 0, 0.2])
    system = hamiltonians.ising(graph, np.repeat([1, second], 2 * graph.n_sites), field)
    return _custom(random, f"{graph.name} J2={second} h={field}", system)


def blume_capel(random):
    graph = _custom_graph(random)
    crystal_field, field = random.choice([-1, 0, 0.5, 1, 1.5, 1.9657, 1.98, 2, 2.5]), random.choice([0, 0, 0.1])
    system = hamiltonians.blume_capel(graph, crystal_field, field)
    return _custom(random, f"{graph.name} D={crystal_field} h={field}", system)


def clock(random):
    graph, q, field = _custom_graph(random), random.choice([3, 4, 5, 6, 8]), random.choice([0, 0, 0.25])
    return _custom(random, f"q={q} {graph.name} h={field}", hamiltonians.clock(graph, q, field=field))


def antiferro_potts(random):
    graph, q, field = _custom_graph(random), random.choice([3, 3, 4, 5]), random.choice([None, 0, 0.5])
    words = f"q={q} {graph.name}" + ("" if field is None else f" h={field}")
    return _custom(random, words, hamiltonians.potts(graph, q, -1, field))


def _on_lattice(model, name, shape, q=2):
    graph = graphs.lattice(name, shape)
    order = None if model == "ea" else patterns.uniform(graph.n_sites)
    couplings, fields = np.ones(len(graph.pairs)), np.zeros(graph.n_sites)
    return Magnet(model, graph, couplings, fields, order, periodic_block(name, shape), q)


def _built_in(random, words, magnet, options):
    system = magnet.system
    if system.cost > _MOST_FRONTIER_STATES:
        return None
    temperatures = draws.temperatures_for(random, system, transfer.extreme_state(system))
    exact = partial(discrete.solve, magnet)
    return Case(words, magnet.name, options, temperatures, exact, draws.typical_coupling(system))


def _custom(random, words, system):
    if system.cost > _MOST_FRONTIER_STATES:
        return None
    scale = draws.overall_scale(random)
    system = replace(system, pair_tables=scale * system.pair_tables, site_tables=scale * system.site_tables)
    ground = transfer.extreme_state(system)
    temperatures = draws.temperatures_for(random, system, ground)
    model, choices = declare(random, system, ground, temperatures[0], scale)
    exact = partial(transfer.solve, system)
    return Case(f"{words}{_times(scale)} {choices}", model, {}, temperatures, exact, draws.typical_coupling(system))


def _custom_sites(random):
    """Mostly small, because custom models walk slowly."""
    return 144 if random.random() < 0.15 else 64


def _custom_graph(random):
    most = _custom_sites(random)
    if random.random() < 0.25:
        return graphs.draw_graph(random, most)
    return graphs.lattice(*graphs.draw_lattice(random, most))


def _times(scale):
    return "" if scale == 1 else f" scale={scale:g}"
