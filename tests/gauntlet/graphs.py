"""The graphs that problems live on."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from gauntlet.geometry import periodic_block


@dataclass(frozen=True, eq=False)
class Graph:
    name: str
    n_sites: int
    pairs: np.ndarray
    order: tuple[int, ...] = ()  # a good one for the transfer matrix, where the shape tells


def lattice(name, shape):
    """Periodic, with bonds between nearest neighbours."""
    block = periodic_block(name, shape)
    sites = np.arange(len(block.places)).reshape(*shape, -1)
    order = np.moveaxis(sites, int(np.argmax(shape)), 0).ravel()
    return Graph(str(block), sites.size, block.bonds[0], tuple(order.tolist()))


def of_block(block):
    """Visited plane by plane, along the axis that is longest in space."""
    lengths = block.shape * np.linalg.norm(block.cell.vectors, axis=1)
    order = np.lexsort(block.places.T[np.argsort(lengths)])
    return Graph(str(block), len(order), block.bonds[0], tuple(order.tolist()))


def complete(n):
    return Graph(f"complete {n}", n, np.array(list(itertools.combinations(range(n), 2))))


def grid(shape, periodic=True, offsets=((0, 1), (1, 0))):
    """A square grid. Bonds are listed by offset."""
    rows, columns = shape
    pairs = [
        (row * columns + column, (row + down) % rows * columns + (column + right) % columns)
        for down, right in offsets
        for row, column in np.ndindex(shape)
        if periodic or (0 <= row + down < rows and 0 <= column + right < columns)
    ]
    name = f"{'square' if periodic else 'open'} {rows}x{columns}"
    return Graph(name, rows * columns, np.array(pairs), lattice("square", shape).order)


def chain(n, closed=False):
    return Graph(f"{'ring' if closed else 'chain'} {n}", n, np.array([(i, (i + 1) % n) for i in range(n - 1 + closed)]))


def draw_shape(random, name, most_sites):
    """From square to thin, with the long side along any axis."""
    dimension, per_cell = (3 if name == "cubic" else 2), (2 if name == "honeycomb" else 1)
    while True:
        sides = [random.randint(2, 3 if name == "cubic" else 8) for _ in range(dimension - 1)]
        longest = most_sites // (per_cell * math.prod(sides))
        if longest >= max(sides):
            sides.append(max(sides) if random.random() < 0.35 else draw_count(random, max(sides), longest))
            random.shuffle(sides)
            return tuple(sides)


def draw_lattice(random, most_sites):
    """Its name and its shape."""
    name = random.choice(["square", "square", "triangular", "honeycomb", "cubic"])
    return name, draw_shape(random, name, most_sites)


def draw_graph(random, most_sites):
    kind = random.choice(["chain", "ring", "ladder", "tree", "sparse", "complete", "open", "lattice"])
    n = draw_count(random, 4, most_sites)
    if kind in ("chain", "ring"):
        return chain(n, closed=kind == "ring")
    if kind == "ladder":
        return grid((n // 2, 2), periodic=False)
    if kind == "open":
        return grid(draw_shape(random, "square", most_sites), periodic=False)
    if kind == "lattice":
        return lattice(*draw_lattice(random, most_sites))
    if kind == "tree":
        pairs = [(random.randrange(site), site) for site in range(1, n)]
    elif kind == "sparse":  # may fall into pieces, and leave sites with no bond
        n = min(n, random.randint(20, 60))
        pairs = random.sample(list(itertools.combinations(range(n), 2)), round(n * random.uniform(0.8, 1.5)))
    else:
        return complete(random.randint(4, 20))
    return Graph(f"{kind} {n}", n, np.array(pairs))


def draw_count(random, least, most):
    """Small counts are likelier, but less so than on a logarithmic scale."""
    return round(random.uniform(math.sqrt(least), math.sqrt(most)) ** 2)
