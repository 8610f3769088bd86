"""Random rings with every term of a real magnet, and their answers by quadrature of the transfer operator."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

import macromc
from gauntlet import draws
from gauntlet.arguments import as_keywords
from gauntlet.case import Case

KELVIN = {"": 1, "K": 1, "meV": 11.604518, "eV": 11604.518, "mRy": 157.88751, "J": 7.2429705e22}
KELVIN_PER_TESLA = 0.67171382  # of one Bohr magneton
_HEIGHTS = 18  # and twice as many angles
_STEEPEST = 9  # the terms of a site over T, which so many points resolve
_STEP = 1e-3  # of β, for the derivatives of ln Z


@dataclass(frozen=True)
class Site:
    """With the bond to the next site of the ring."""

    name: str
    length: float
    moment: float
    anisotropy: np.ndarray
    exchange: np.ndarray
    dmi: np.ndarray


@dataclass(frozen=True)
class Ring:
    """A bond of `round_trip` leads from the first site of each cell once round the ring. `vacant` are places in it."""

    sites: tuple[Site, ...]
    cells: int
    unit: str = ""
    field: tuple[float, ...] = (0, 0, 0)
    round_trip: np.ndarray | None = None
    vacant: tuple[int, ...] = ()

    def as_toml(self):
        count, lines = len(self.sites), [f'energy_unit = "{self.unit}"' if self.unit else "", "vectors = [[2.5]]"]
        for number, site in enumerate(self.sites):
            lines += ["[[sites]]", f'name = "{site.name}"', f"position = [{number / count}]", f"length = {site.length}"]
            lines += [f"moment = {site.moment}", f"anisotropy = {site.anisotropy.tolist()}"]
        for number, site in enumerate(self.sites):
            lines += ["[[bonds]]", f'from = "{site.name}"', f"to = {(number + 1) % count + 1}"]
            lines += [
                f"offset = [{(number + 1) // count}]",
                f"exchange = {site.exchange.tolist()}",
                f"dmi = {site.dmi.tolist()}",
            ]
        if self.round_trip is not None:
            lines += [
                "[[bonds]]",
                "from = 1",
                "to = 1",
                f"offset = [{self.cells}]",
                f"exchange = {self.round_trip.tolist()}",
            ]
        return "\n".join(lines)

    @property
    def pull(self):
        """The field's energy in kelvin, for a moment of 1."""
        return np.multiply(self.field, KELVIN_PER_TESLA if self.unit else 1)

    def energies(self, spins):
        """In kelvin, for each site of a cell: its own by spin, and that of its bond by both spins."""
        for site, following in zip(self.sites, (*self.sites[1:], self.sites[0]), strict=True):
            own, other = site.length * spins, following.length * spins
            matrix = site.anisotropy + (self.round_trip if site is self.sites[0] and self.round_trip is not None else 0)
            on_site = -KELVIN[self.unit] * ((own @ matrix) * own).sum(axis=1) - site.moment * spins @ self.pull
            yield (
                on_site,
                -KELVIN[self.unit] * (own @ site.exchange @ other.T + np.cross(own[:, None], other) @ site.dmi),
            )

    @property
    def strength(self):
        """About the largest energy of a site, in kelvin."""
        return max(np.ptp(own) / 2 + 2 * np.abs(bond).max() for own, bond in self.energies(_sphere(4)[0]))


def _sphere(heights=_HEIGHTS):
    height, weight = np.polynomial.legendre.leggauss(heights)
    height, angle = (
        grid.ravel() for grid in np.meshgrid(height, np.arange(2 * heights) * np.pi / heights, indexing="ij")
    )
    radius = np.sqrt(1 - height**2)
    return np.c_[radius * np.cos(angle), radius * np.sin(angle), height], np.repeat(
        weight, 2 * heights
    ) * np.pi / heights


def _ln_z_and_spins(ring, energies, beta, with_spins):
    """The mean spin of each place. A vacancy is a site without terms and of volume 1."""
    (spins, weight), count = _sphere(), len(ring.sites) * ring.cells
    matrices, ln_z = [], 0.0
    for place in range(count):
        own, bond = energies[place % len(ring.sites)]
        bond = 0 * bond if {place, (place + 1) % count} & set(ring.vacant) else bond
        matrix = (
            np.exp(-beta * bond)
            * (weight * (1 / (4 * np.pi) if place in ring.vacant else np.exp(-beta * own)))[:, None]
        )
        ln_z += np.log(scale := matrix.sum(axis=0).max())
        matrices.append(matrix / scale)
    before = [np.eye(len(spins)), matrices[0]]
    for matrix in matrices[1:]:
        before.append(before[-1] @ matrix)
    means, after = [], np.eye(len(spins))
    for place in reversed(range(count if with_spins else 0)):
        after = matrices[place] @ after
        means.insert(0, (after * before[place].T).sum(axis=1) @ spins / np.trace(before[-1]))
    return ln_z + np.log(np.trace(before[-1])), np.array(means)


def solve(ring, temperatures):
    held = np.array([place not in ring.vacant for place in range(len(ring.sites) * ring.cells)])
    energies, rows, spins = list(ring.energies(_sphere()[0])), [], held.sum()
    moments, names = (np.array([getattr(site, key) for site in ring.sites] * ring.cells) for key in ("moment", "name"))
    for at in temperatures:
        (low, _), (ln_z, means), (high, _) = (
            _ln_z_and_spins(ring, energies, (1 + side * _STEP) / at, any(ring.field) and not side)
            for side in (-1, 0, 1)
        )
        energy, unit = -at * (high - low) / (2 * _STEP), spins * KELVIN[ring.unit]
        row = {"energy": energy / unit, "specific_heat": (high - 2 * ln_z + low) / _STEP**2 / spins}
        row |= {"free_energy": -at * ln_z / unit, "entropy": (ln_z + energy / at) / spins}
        if any(ring.field):
            net, along = (moments * held) @ means / (moments @ held), ring.pull / np.linalg.norm(ring.pull)
            row |= {"magnetisation": net @ along, **{f"magnetisation_{axis}": net[k] for k, axis in enumerate("xyz")}}
            row |= {f"sublattice_{name}": means[held & (names == name)].mean(axis=0) @ along for name in names[held]}
            row |= {"moment": net @ along * moments[held].mean()} if ring.unit else {}
        rows.append(row)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _ring(random, on_bond, on_site, axis=None):
    """The two functions draw matrices of about 1. A field may be along that `axis`."""
    unit, numbers = random.choice(list(KELVIN)), np.random.default_rng(random.randrange(2**32))
    scale, count = (random.choice([0.3, 25, 400]) if unit else 1) / KELVIN[unit], random.randint(1, 3)
    sites = []
    for name in ("Fe", "Gd", "Mn")[:count]:
        length, (exchange, dmi) = random.choice([1, 1, 0.7, 1.5]), on_bond(numbers)
        sites.append(
            Site(name, length, random.choice([1, 2.2, 7]), scale * on_site(numbers), scale * exchange, scale * dmi)
        )
    direction = axis if axis is not None and random.random() < 0.5 else numbers.normal(size=3)
    field = direction * scale * KELVIN[unit] * random.choice([0, 0, 0.03, 0.2])
    return Ring(tuple(sites), random.randint(2, 9 // count), unit, tuple(field.tolist()))


def _case(random, ring, exact=None, **options):
    temperatures = draws.temperatures(random, ring.strength / _STEEPEST, 2 * ring.strength)
    words = f"sites={len(ring.sites)}x{ring.cells} unit={ring.unit or 'none'} field={np.linalg.norm(ring.field):.3g}"
    options |= {"hamiltonian": ring.as_toml(), "size": ring.cells, "field": ring.field}
    exact = partial(exact, ring, options) if exact else partial(solve, ring)
    return Case(words, "heisenberg", options, temperatures, exact, ring.strength / KELVIN[ring.unit], has_clusters=True)


def _any_bond(numbers):
    return numbers.choice([-1, 1]) * np.eye(3) + 0.4 * numbers.normal(size=(3, 3)), 0.4 * numbers.normal(size=3)


def _scalar_bond(numbers):
    return numbers.choice([-1, 0.6, 1, 1]) * np.eye(3), np.zeros(3)


def _any_site(numbers):
    return numbers.choice([0, 0.1, 0.7]) * numbers.normal(size=(3, 3))


def general_ring(random):
    return _case(random, _ring(random, _any_bond, _any_site))


def uniaxial_ring(random):
    """About an axis of its own, so that mirrors and twists have to be found."""
    axis = (
        Rotation.random(random_state=random.randrange(2**32)).apply([0, 0, 1])
        if random.random() < 0.7
        else np.eye(3)[2]
    )
    sense, along = random.choice([1, -1]), np.outer(axis, axis)

    def on_bond(numbers):
        return _scalar_bond(numbers)[0] @ (np.eye(3) + sense * numbers.uniform(0.1, 0.8) * along), np.zeros(3)

    return _case(random, _ring(random, on_bond, lambda numbers: sense * numbers.choice([0, 0.5]) * along, axis))


def isotropic_bonds(random):
    return _case(random, _ring(random, _scalar_bond, _any_site))


def diluted_ring(random):
    ring = _ring(random, random.choice([_any_bond, _scalar_bond]), _any_site)
    if len(ring.sites) * ring.cells < 6:
        return None
    return _case(
        random, ring, _with_vacancies, occupancy=random.choice([0.7, 0.85]), disorder_seed=random.randrange(1000)
    )


def _with_vacancies(ring, options, temperatures):
    with as_keywords(options) as keywords:
        places = macromc.make_model(**{key: keywords[key] for key in keywords if key != "moves"}).lattice.places
    return solve(replace(ring, vacant=tuple(set(range(len(ring.sites) * ring.cells)) - set(places))), temperatures)


def wrapped_ring(random):
    """With a bond as long as the ring."""
    on_bond = random.choice([_any_bond, _scalar_bond])
    ring, numbers = _ring(random, on_bond, _any_site), np.random.default_rng(random.randrange(2**32))
    return _case(random, replace(ring, round_trip=0.5 * np.abs(ring.sites[0].exchange).max() * on_bond(numbers)[0]))
