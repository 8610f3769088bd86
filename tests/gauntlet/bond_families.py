"""Built-in models on graphs of bonds, with a field on each site."""

from dataclasses import replace
from functools import partial

import numpy as np

import macromc
from gauntlet import draws, graphs, magnet_cases, patterns
from gauntlet.magnet import Magnet
from gauntlet.magnet_cases import DISCRETE, VECTORS


def discrete_bonds(random):
    return _any_graph(random, random.choice([*DISCRETE, "ea"]))


def xy_bonds(random):
    return _any_graph(random, "xy")


def heisenberg_bonds(random):
    return _any_graph(random, "heisenberg")


def vector_cluster(random):
    """Few spins that all interact, often frustrated: the only vector spins whose ⟨|m|⟩ is known."""
    if random.random() < 0.35:
        return _draw(random, "xy", {}, graphs.complete(3), *draws.couplings(random, 3), _fields(random, 3, 0.2))
    graph, coupling = graphs.complete(random.randint(3, 10)), random.choice([1, -1, -1, 0.37, -1.9657])
    field = magnet_cases.field(random) if random.random() < 0.4 else 0
    couplings, fields = np.full(len(graph.pairs), float(coupling)), np.full(graph.n_sites, float(field))
    return _draw(random, "heisenberg", {}, graph, coupling, couplings, (field, fields))


def _any_graph(random, name):
    spin = magnet_cases.spin_options(random, name)
    for most_sites in magnet_cases.sites_to_try(random, name, spin):
        if most_sites < 8:  # too few for most lattices
            graph = random.choice([graphs.complete, graphs.chain, partial(graphs.chain, closed=True)])(most_sites)
        else:
            graph = graphs.draw_graph(random, min(most_sites, 48))
        kind, couplings = draws.couplings(random, len(graph.pairs))
        if random.random() < 0.4:  # few of these graphs have frustration, and without it only this order is checked
            kind, couplings = f"+{kind[1:]}", np.abs(couplings)
        fields = _fields(random, graph.n_sites, 0.65)
        if name in VECTORS and np.abs(fields[1]).max() > 4 * np.abs(couplings).max():
            continue  # far colder, for the field, than the temperatures are meant to be
        if case := _draw(random, name, spin, graph, kind, couplings, fields):
            return case
    return None


def _fields(random, n_sites, chance):
    """Their kind, and their values. Sometimes most sites have none."""
    if random.random() > chance:
        return 0, np.zeros(n_sites)
    kind, fields = draws.couplings(random, n_sites)
    if random.random() < 0.25:
        fields[random.sample(range(n_sites), n_sites * 3 // 4)] = 0
        kind += " on a few"
    return kind, fields


def _draw(random, name, spin, graph, kind, couplings, named_fields):
    (field_kind, fields), scale = named_fields, draws.overall_scale(random)
    spin = {key: value * scale if key == "crystal_field" else value for key, value in spin.items()}
    magnet = Magnet(name, graph, scale * couplings, scale * fields, **spin)
    if name != "ea":
        magnet = replace(magnet, patterns=patterns.of_graph(magnet))
    elif magnet.in_field:
        magnet = replace(magnet, patterns=patterns.uniform(graph.n_sites))
    bonds = macromc.Bonds(graph.n_sites, graph.pairs, magnet.couplings, magnet.fields if magnet.in_field else None)
    terms = spin | ({} if scale == 1 else {"scale": scale})
    words = [name, graph.name, f"J={kind} h={field_kind}", *(f"{key}={value:g}" for key, value in terms.items())]
    return magnet_cases.case(random, " ".join(words), magnet, spin | {"bonds": bonds})
