"""Models whose spins have a few states: Ising, Potts, Blume-Capel and clock."""

import math
from functools import cached_property

import numpy as np

from macromc.models.dynamics import Dynamics, Mixture
from macromc.models.hamiltonian import Hamiltonian
from macromc.models.lattice import refuse_loops
from macromc.models.lattice_model import Choices, LatticeModel
from macromc.models.order import Order
from macromc.models.spins import ISING, FewStates
from macromc.models.tables import Energies, Tables, levels_of
from macromc.runtime.errors import MacroMCError

_MOST_VISITS = 2**24
_KNOWN_LATTICES = ("square", "triangular", "honeycomb", "cubic")  # whose empty levels have been worked out
_MOST_WOLFF_NEIGHBOURS = 16  # one random vector serves all bonds of a site
_MOST_POTTS_NEIGHBOURS = 127
_MOST_HEAT_BATH_NEIGHBOURS = 8  # single precision holds their Boltzmann factor
_MOST_SLICED_NEIGHBOURS = 12  # each further two cost a register and a compilation
_FRUSTRATED = "its couplings are frustrated, so that clusters would span the lattice and change nothing"
_WEAKEST = 1e-6  # of a level
_NOISE = 1e-14  # of the range of the energy


class FewStatesModel(LatticeModel):
    spin: FewStates

    def __init__(self, hamiltonian: Hamiltonian, choices: Choices) -> None:
        super().__init__(hamiltonian, choices)
        refuse_loops(self.lattice)
        spin, along = self.spin, self.spin.products[0]
        self.q, self.ln_states = spin.q, self.n_sites * math.log(spin.q)
        pair = hamiltonian.bond_terms(spin.vectors[:, None], spin.vectors) - spin.products
        self.random_bond, self.random_along = (pair.mean(), pair.var()), (along.mean(), along.var())
        energies = Energies(spin, self.lattice, self.couplings, self.fields, pair, hamiltonian.site_terms(spin.vectors))
        self.tables = Tables.of(energies)
        self.levels = levels_of(energies, self.tables, choices.bin_width, self.energy_scale)
        self.vacancies = bool(np.ptp(spin.squares))
        self.mixing_temperature = self._glassy_temperature() * math.sqrt(self.random_bond[1])
        exact = not self.levels.binned
        self.symmetric = exact and self.symmetry.reverses_energy and self.lattice.bipartite
        self.ground_states = self._count_ground_states() if exact and self.regular else None
        self._textbook = bool(  # the plain Ising or Potts model
            self.ground_states
            and self.pairwise
            and (spin is ISING or (spin.colours and self.ferromagnetic))
            and self.lattice.name in _KNOWN_LATTICES
            and len(hamiltonian.shells) == 1
            and all(choices.periodic)
            and min(self.shape) > 1
        )
        self.square_ising = self._textbook and spin is ISING and self.lattice.name == "square" and self.symmetric
        self.dynamics = self._dynamics()

    def _count_ground_states(self) -> int | None:
        """Where every term can be at its lowest at once."""
        strengths, field = np.abs(np.r_[self.couplings, self.fields]), self.fields.sum()
        # A term that is too weak to shift a level leaves the states that it tells apart in the same one.
        resolved = (strengths[strengths > 0] > _WEAKEST * self.levels.step).all()
        if self.hamiltonian.terms or not (resolved and self._satisfiable and len(self.ordering[1]) == 1):
            return None
        if self.pairwise:
            return int(np.count_nonzero(self.spin.squares))
        return 1 if self.ferromagnetic and (field > 0 or self.spin.reversible) else None

    @property
    def _satisfiable(self) -> bool:
        """Whether every bond can be at its lowest at once, in a way that is unique but for the symmetry."""
        return self.ferromagnetic or ((self.spin.reversible or self.q == 2) and self.ordering[0] is not None)

    @property
    def counts_bonds(self) -> bool:
        """Whether the energy is the number of broken bonds."""
        equal = self.pairwise and not self.levels.binned and np.ptp(np.abs(self.couplings)) == 0
        return bool(equal and (self._satisfiable if self.spin is ISING else self.spin.colours and self.ferromagnetic))

    def _dynamics(self) -> Dynamics:
        degree, spin = int(self.lattice.degrees.max()), self.spin
        if spin is ISING:
            team, cost = "ising:IsingTeam", -(-degree // 8)
        elif self.counts_bonds and self.lattice.degrees.min() == degree <= _MOST_POTTS_NEIGHBOURS:
            team, cost = "few_states:PottsTeam", -(-degree // 12)
        else:
            team, cost = "few_states:FewStatesTeam", 1 + degree // 4
        # Frustration would let clusters span the lattice long before the spins order. Colours escape that.
        reflects = self.symmetry.mirrors and (self._satisfiable or (spin.colours and self.q > 2))
        clusters, cluster_cost = ["reflections"] if reflects else [], 6
        if self.counts_bonds and spin.colours:
            clusters, cluster_cost = ["swendsen_wang"], 2 * min(degree, 12)
        elif self.counts_bonds and degree <= _MOST_WOLFF_NEIGHBOURS:
            clusters, cluster_cost = ["wolff"], 4
        # Clock spins may wind round the lattice, and vacancies form a phase of their own.
        crossing = (
            self._satisfiable and self.field_agrees and self.symmetry.one_valley and (spin is ISING or spin.colours)
        )
        return Dynamics(
            f"macromc.walk.spins.{team}",
            max(1, cost),
            tuple(f"macromc.walk.moves.{module}" for module in clusters),
            cluster_cost,
            self._mixture(potts=team.endswith("PottsTeam")),
            clusters_cross_sectors=crossing,
            no_clusters=_FRUSTRATED if self.symmetry.mirrors else "no mirror keeps all its terms",
            mirror_sectors=crossing and self.pairwise and self.regular,
            one_proposal=spin is ISING,
        )

    def _mixture(self, potts: bool) -> Mixture:
        degree, strengths = int(self.lattice.degrees.max()), np.abs(self.couplings[self.couplings != 0])
        equal = self.pairwise and not self.levels.binned and np.ptp(strengths) == 0
        if self.spin is ISING and equal and degree <= _MOST_SLICED_NEIGHBOURS:
            # Slicing costs a sweep. But a proposal changes T by one step only, and a small lattice soon follows that.
            sweeps = int(np.clip(math.sqrt(self.n_sites) / 8, 4, 16))
            return Mixture("macromc.walk.moves.sliced", sweeps, sweep_cost=0.1, local=1 / 32, cluster_time=0.4)
        if potts and self.q > 2 and degree <= _MOST_HEAT_BATH_NEIGHBOURS:
            cluster_time = 1.0 if self.q <= 4 else 0.25  # clusters do little for a first-order transition
            return Mixture("macromc.walk.moves.heat_bath", 2, degree / 6, local=1 / 8, cluster_time=cluster_time)
        return Mixture("macromc.walk.moves.ordered", 2, sweep_cost=0.6, local=1 / 8, cluster_time=1.0)

    @cached_property
    def walk_tables(self) -> Tables:
        """In whole quanta, or between exact levels in halves."""
        return self.tables.rounded(self.levels.quantum / (1 if self.levels.binned else 2))

    @cached_property
    def energy_rounding(self) -> float:
        levels, distance = self.levels, self.tables.distance_from(self.walk_tables)
        if levels.binned:
            return levels.quantum + distance
        return distance if distance > _NOISE * levels.count * levels.step else 0.0

    def energy(self, spins: np.ndarray) -> np.ndarray:
        return self.tables.energy(self._states(spins))

    def vectors_of(self, spins: np.ndarray) -> np.ndarray:
        return (self.spin.centred / np.linalg.norm(self.spin.centred[0]))[self._states(spins)]

    def _states(self, spins: np.ndarray) -> np.ndarray:
        return np.abs(np.asarray(spins) - self.spin.labels[0]) // np.ptp(self.spin.labels[:2])

    @cached_property
    def initial_states(self) -> np.ndarray | None:
        """The best of a few ordered configurations; none where random couplings are frustrated."""
        signs = self.ordering[0]
        if signs is None and not self.regular:
            return None
        patterns = [] if self.order.patterns is None else list(self.order.patterns[:4])
        patterns += [] if signs is None else [signs]
        candidates = [np.full(self.n_sites, state) for state in sorted({0, 1, self.spin.opposite})]
        candidates += [np.where(pattern < 0, self.spin.opposite, 0) for pattern in patterns]
        return min(candidates, key=self.tables.energy)

    def count_states(self) -> np.ndarray:
        alike = self.pairwise and not self.vacancies  # all states of the last site
        if (self.n_sites - 1) * math.log2(self.q) > math.log2(_MOST_VISITS):
            raise MacroMCError(
                f"{self} has {self.q}^{self.n_sites} states, too many to enumerate, and the closed form "
                "holds only for ising on a periodic square lattice of even size; estimate its DOS by sampling"
            )
        return self.walk_tables.count_states(self.levels, self.n_sites - alike) * (self.q if alike else 1)

    def can_have(self, energy: np.ndarray) -> np.ndarray:
        possible, level = self.levels.holds(energy), self.levels.index(energy)
        if not self._textbook:
            return possible
        if self.symmetric:
            level = np.minimum(level, self.levels.count - 1 - level)
        if self.q > 2 and self.lattice.name == "square" and min(self.shape) > 2:
            possible = possible & (level != 5)
        return possible & ((level == 0) | (level >= self.levels.reach))

    def surely_has(self, level: np.ndarray, highest: int) -> np.ndarray:
        """A ferromagnet has empty levels only within a few moves of the ends of its spectrum."""
        if not self._textbook or min(self.shape) < 3:
            return super().surely_has(level, highest)
        near = 3 * self.levels.reach
        if self.lattice.name == "square":  # `can_have` knows those near the ground state
            return (level < highest - near) | self.symmetric
        return (level > near) & (level < highest - near)

    @property
    def fills_levels(self) -> bool:
        """For colours, the top level needs a colouring without equal neighbours."""
        colourable = self.spin.colours and self.q >= (5 if self.lattice.name == "triangular" else 3)
        return self._textbook and (colourable or self.lattice.bipartite)

    def _order_with(self, patterns: np.ndarray | None) -> Order:
        vectors = self.spin.vectors
        whole = bool((vectors == np.rint(vectors)).all())
        return Order(self.lattice, patterns, vectors.shape[1], 0, self.spin.colours, self.vacancies, whole)
