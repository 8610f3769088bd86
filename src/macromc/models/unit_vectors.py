"""Models whose spins are unit vectors: XY and Heisenberg."""

import math
from functools import cached_property

import numpy as np

from macromc.models.base import Columns
from macromc.models.dynamics import Dynamics, Mixture
from macromc.models.hamiltonian import Hamiltonian
from macromc.models.lattice import refuse_loops
from macromc.models.lattice_model import Choices, LatticeModel
from macromc.models.levels import Levels
from macromc.models.order import Order
from macromc.models.spins import UnitVectors
from macromc.models.terms import TERMS

_TINY = 8  # sites: so few that even the sliver of a bin above the ground state carries weight
_RELAXING_STEPS = 400
_SPARE = 0.1  # of the range of the further terms, whose extremes may lie between the directions that are tried
_HELICITY = ("stiffness", "current_squared")


class UnitVectorModel(LatticeModel):
    """Pools store planar spins by their angles, and others as `[site, component]`.

    The helicity modulus is `stiffness − current_squared / T`: per spin, and a mean over the periodic directions.
    """

    spin: UnitVectors
    continuous = True
    dimensions = {**LatticeModel.dimensions, "helicity": 1, "stiffness": 1, "current_squared": 2}  # noqa: RUF012

    def __init__(self, hamiltonian: Hamiltonian, choices: Choices) -> None:
        super().__init__(hamiltonian, choices)
        if any(TERMS[name].on_bond for name, _ in hamiltonian.terms):
            refuse_loops(self.lattice)
        self.couplings, block = self.couplings * self._gauge(), self.block
        self.planar, components = self.spin.components == 2, self.spin.components
        self.twistable = self.symmetry.twists and any(choices.periodic)
        self.ln_states = self.n_sites * math.log(self.spin.volume)
        self.mixing_temperature = self._glassy_temperature() / components
        self.symmetric = self.symmetry.reverses_energy and self.lattice.bipartite
        tried = self.spin.vectors
        on_site = hamiltonian.site_terms(tried)
        on_bond = hamiltonian.bond_terms(tried[:, None], tried) if hamiltonian.terms else np.zeros(1)
        self.random_bond, self.random_along = (on_bond.mean(), 1 / components + on_bond.var()), (0.0, 1 / components)
        strength, site_range, bond_range = block.strengths, np.ptp(on_site), np.ptp(on_bond)
        ends = np.sort(np.outer(self.couplings, [on_bond.min(), on_bond.max()])).sum(axis=0)
        ends += self.n_sites * np.array([on_site.min(), on_site.max()]) + self._bound() * np.array([-1, 1])
        self._least, self._most = (ends + block.site_extremes.sum(axis=0) + block.constant).tolist()
        # Of all terms but exchange and field.
        self._site_range = (
            site_range + self.lattice.at_sites(strength) * bond_range + np.ptp(block.site_extremes, axis=1)
        )
        width = choices.bin_width or float(f"{self.energy_scale / 2:.1g}")
        spare = _SPARE * (self.n_sites * site_range + strength.sum() * bond_range) - 1e-6 * width
        change = 2 * (self.lattice.at_sites(strength) + np.abs(self.fields)) + (1 + 2 * _SPARE) * self._site_range
        self.levels = Levels.bins(self._least - spare, self._most + spare, width, float(change.max()))
        self.dynamics = self._dynamics()

    def _dynamics(self) -> Dynamics:
        symmetry, terms = self.symmetry, len(self.hamiltonian.terms) + (self.block.on_sites is not None)
        products = int(self.lattice.degrees.max()) * self.spin.components * (1 if self.block.matrices is None else 2)
        reflects = bool(symmetry.mirrors) and self.ordering[0] is not None
        # Twists undo the windings of planar spins round a lattice, but not those round a loop of a graph.
        block = self.regular and bool(self.lattice.cell)
        unwinds = not symmetry.planar or (block and (self.twistable or not any(self.choices.periodic)))
        return Dynamics(
            "macromc.walk.spins.unit_vectors_team:UnitVectorTeam",
            max(2, products // 6) + terms,
            ("macromc.walk.moves.rotations", *(["macromc.walk.moves.reflections"] if reflects else [])),
            cluster_cost=6 if reflects else 4,
            mixture=Mixture("macromc.walk.moves.vector_heat_bath", 1, sweep_cost=2.3, local=1 / 32, cluster_time=0.55),
            clusters_cross_sectors=reflects and symmetry.one_valley and self.field_agrees and unwinds,
        )

    def _gauge(self) -> np.ndarray | int:
        """A sign for each bond."""
        return 1

    def _bound(self) -> float:
        """On |E|, without the further terms."""
        return float(self.block.strengths.sum() + np.abs(self.fields).sum())

    def plaquettes(self) -> tuple[np.ndarray, np.ndarray]:
        """For a chirality: the sites round each plaquette, and the weight of the current along each side."""
        return np.empty((0, 4), np.uint32), np.empty((0, 4), np.float32)

    def twist_phases(self) -> np.ndarray:
        """`[axis, site]`: angles that wind once round each periodic axis, if the symmetry allows twists."""
        crystal, lattice = self.periodicity, self.lattice
        if self.twistable:
            return (2 * math.pi * lattice.positions() / np.array(self.shape)[:, None])[list(lattice.periodic)]
        if self.symmetry.twists and crystal:
            return (2 * math.pi * crystal.cells / np.array(crystal.shape)[:, None])[list(crystal.periodic)]
        return np.empty((0, self.n_sites))

    def twist_vectors(self) -> np.ndarray:
        """Of the bonds, in an orthonormal basis of the periodic directions."""
        assert self.lattice.cell
        basis = np.linalg.qr(np.array(self.lattice.cell.vectors)[np.array(self.lattice.periodic)].T)[0]
        return self.lattice.vectors @ basis

    def energy(self, spins: np.ndarray) -> np.ndarray:
        return self.energy_of(self.vectors_of(spins))

    def vectors_of(self, spins: np.ndarray) -> np.ndarray:
        return np.stack([np.cos(spins), np.sin(spins)], axis=-1) if self.planar else np.asarray(spins)

    def energy_of(self, vectors: np.ndarray) -> np.ndarray:
        """Of `[..., site, component]`."""
        (one, other), block = (vectors.take(ends, axis=-2) for ends in self.lattice.bonds.T), self.block
        if block.bond_matrices is None:
            bonds = (self.hamiltonian.bond_terms(one, other) - np.einsum("...a,...a", one, other)) @ self.couplings
        else:
            bonds = -np.einsum("...ka,kab,...kb->...", one, block.bond_matrices, other)
        on_sites = self.hamiltonian.site_terms(vectors).sum(axis=-1) + block.site_energy(vectors)
        return bonds + on_sites - vectors @ self.symmetry.frame[0] @ self.fields

    def _ordered_vectors(self) -> np.ndarray:
        """`[site, component]`, in the order that the couplings favour, and along the easy axes first."""
        vectors, signs, patterns = np.zeros((self.n_sites, self.spin.components)), self.ordering[0], self.order.patterns
        if signs is None and patterns is not None:
            vectors[:, : len(patterns)] = patterns[: self.spin.components].T
        else:
            vectors[:, 0] = (self.order.field or 1) * (1 if signs is None else signs)
        easy_first = sorted(range(self.spin.components), key=lambda axis: axis not in self.symmetry.easy_axes)
        vectors = vectors @ self.symmetry.frame[easy_first]
        if len(self.block.tensors) and self.favoured.state is not None and not self.hamiltonian.disorder:
            vectors = self.favoured.state.copy()
        vectors[np.abs(vectors).max(axis=1) < 1e-6] = self.symmetry.frame[self.symmetry.easy_axes[0]]
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return -vectors if self.magnet and vectors @ self.symmetry.frame[0] @ self.fields < 0 else vectors

    def initial_vectors(self) -> np.ndarray:
        """Further terms may leave that order far above the ground state."""
        return self._ground if self.hamiltonian.terms else self._ordered_vectors()

    @property
    def ground_energy(self) -> float:
        return float(self.energy_of(self._ground))

    @cached_property
    def _ground(self) -> np.ndarray:
        """With frustration, the lowest state that a descent finds."""
        start = self._ordered_vectors()
        if math.isclose(self.energy_of(start), self._least):
            return start
        return min(start, self._descended(start, 1), self._descended(np.zeros_like(start), 1), key=self.energy_of)

    def _descended(self, start: np.ndarray, sign: int) -> np.ndarray:
        """To a minimum of `sign` times the energy, by turning the spins towards their local fields."""
        block, matrices = self.block, self.block.bond_matrices
        neighbours, couplings = self.lattice.neighbour_table(sign * self.couplings)
        if matrices is not None:
            matrices = self.lattice.neighbour_table(sign * matrices, sign * matrices.swapaxes(1, 2))[1]
            matrices = matrices.swapaxes(1, 2).reshape(self.n_sites, 3, -1)
        inertia = (self.lattice.at_sites(block.strengths) / 2 + 8 * self._site_range + 1e-9 * self.energy_scale)[
            :, None
        ]
        vectors = start + 0.1 * np.random.default_rng(0).normal(size=start.shape)
        shifts = 1e-4 * np.array([[1], [-1]])[..., None, None] * np.eye(self.spin.components)[:, None]
        for _ in range(_RELAXING_STEPS):
            beside, pull = vectors.take(neighbours, axis=0), inertia * vectors
            if matrices is None:
                pull += (couplings[:, None] @ beside)[:, 0]
            else:
                pull += (matrices @ beside.reshape(self.n_sites, -1, 1))[..., 0]
            if block.on_sites is not None:
                slope = np.einsum("sab,sb->sa", block.on_sites, vectors)
                pull += 2 * sign * (slope - vectors * (slope * vectors).sum(axis=1, keepdims=True))
            if self.hamiltonian.terms:  # their slope, by a step each way along each axis
                on_bonds = self.hamiltonian.bond_terms((vectors + shifts)[..., None, :], beside) * couplings
                up, down = sign * self.hamiltonian.site_terms(vectors + shifts) + on_bonds.sum(axis=-1)
                pull -= (up - down).T / 2e-4
            pull += np.outer(sign * self.fields, self.symmetry.frame[0])
            vectors = pull / np.linalg.norm(pull, axis=1, keepdims=True)
        return vectors

    def sampled_range(self) -> tuple[int, int]:
        return self._sampled_range

    @cached_property
    def _sampled_range(self) -> tuple[int, int]:
        """Stops where ln Ω grows too steep for the bins: 3σ below spin waves at T = 0.4 bin widths."""
        levels, modes = self.levels, self.n_sites * (self.spin.components - 1) / 2
        margin = levels.step * (0.5 + 0.4 * max(0.0, modes - 3 * math.sqrt(modes)))
        first = max(
            0, int(levels.index(self.ground_energy + (1e-3 * levels.step if self.n_sites <= _TINY else margin)))
        )
        if self.symmetric:
            return first, levels.count - 1 - first
        mean, variance = self.random_energy
        last = mean + 5 * math.sqrt(variance)
        if self._most - mean < 20 * (last - mean):  # otherwise the spectrum surely goes on further
            top = self._descended(np.zeros((self.n_sites, self.spin.components)), -1)
            last = min(last, float(self.energy_of(top)) - margin)
        return first, min(levels.count - 1, int(levels.index(last)))

    @property
    def observables(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*(_HELICITY if self.twistable else ()), *super().observables)

    def moments(self, series: Columns) -> dict[str, np.ndarray]:
        return {name: series[name] for name in _HELICITY if name in series} | super().moments(series)

    def derive(self, means: Columns, temperature: np.ndarray) -> dict[str, np.ndarray]:
        if "current_squared" not in means:
            return super().derive(means, temperature)
        # Walkers record the mean over all periodic axes, and a twist across a vacuum costs nothing.
        periodic = np.array(self.lattice.periodic)
        dilution = periodic.sum() / max(1, (periodic & self.lattice.linked).sum())
        helicity = dilution * (means["stiffness"] - means["current_squared"] / temperature)
        return {"helicity": helicity} | super().derive(means, temperature)

    def _order_with(self, patterns: np.ndarray | None) -> Order:
        return Order(self.lattice, patterns, self.spin.components)
