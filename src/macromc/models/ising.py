"""Spins of ±1 with H = −Σ J s s: the ferromagnet and the Edwards-Anderson glass."""

import math
from dataclasses import replace

import numpy as np

from macromc.basics.errors import MacroMCError
from macromc.basics.seeds import check_seed, generator
from macromc.models.base import Columns
from macromc.models.dynamics import Dynamics
from macromc.models.lattice import Bonds, Lattice, Size, periodic_lattice
from macromc.models.lattice_model import LatticeModel
from macromc.models.levels import Levels
from macromc.models.order_moments import order_moments, order_observables

_NEIGHBOURS_PER_COST = 8
_WIDEST_REACH = 64  # beyond it, whole-number couplings leave most levels empty and are binned


class TwoStateModel(LatticeModel):
    random_bond = (0.0, 1.0)
    spin_values = (1, -1)

    def __init__(
        self, name: str, lattice: Lattice, couplings: np.ndarray | None = None, bin_width: float | None = None
    ) -> None:
        super().__init__(name, lattice, couplings)
        self.ln_states = self.n_sites * math.log(2)
        self.energy_scale = float(np.sqrt(np.mean(self.couplings[self.couplings != 0] ** 2)))
        strength = np.abs(self.couplings)
        at_site = np.bincount(lattice.bonds.ravel(), np.repeat(strength, 2))
        exact = None if bin_width else self._exact_levels(at_site)
        width = bin_width or float(f"{self.energy_scale / 2:.1g}")
        margin = 1e-3 * width  # room for the kernel's rounding of the couplings
        bound = float(strength.sum()) + margin
        self.levels = exact or Levels.bins(-bound, bound, width, 2 * float(at_site.max()))
        if not self.ground_states:
            self.mixing_temperature = math.sqrt(float(self.couplings @ self.couplings) / (2 * self.n_sites))
        self.symmetric = lattice.bipartite and not self.levels.binned
        cost = -(-int(lattice.degrees.max()) // _NEIGHBOURS_PER_COST)
        self.dynamics = Dynamics("macromc.walkers.ising_team:IsingTeam", cost, one_proposal=True)

    def _exact_levels(self, strength_at_site: np.ndarray) -> Levels | None:
        """The levels, if the couplings are small multiples of one unit."""
        strength = np.abs(self.couplings)
        smallest = float(strength[strength > 0].min())
        for unit in (smallest / parts for parts in range(1, 11)):
            if np.abs(strength / unit - np.rint(strength / unit)).max() < 1e-9:
                break
        else:
            return None
        at_site = np.rint(strength_at_site / unit)
        if at_site.max() > max(_WIDEST_REACH, self.lattice.degrees.max()):
            return None
        step = unit * (2 if (at_site % 2).any() else 4)
        aligned, bound = -float(self.couplings.sum()), float(strength.sum())
        below, above = (math.floor((bound + sign * aligned) / step + 1e-6) for sign in (1, -1))
        return Levels(aligned - below * step, step, below + above + 1, round(2 * at_site.max() * unit / step))

    @property
    def walk_couplings(self) -> np.ndarray:
        """As a walk has them: turning a bond changes the energy by whole quanta, or by halves between odd levels."""
        unit = self.levels.quantum / (2 if self.levels.binned else 4)
        return np.rint(self.couplings / unit) * unit

    @property
    def energy_rounding(self) -> float:
        """Equal couplings are rounded alike, and others at random."""
        if not self.levels.binned:
            return 0.0
        error = self.walk_couplings - self.couplings
        return self.levels.quantum + math.hypot(error @ np.sign(self.couplings), 2 * float(np.linalg.norm(error)))

    def bond_energies(self, here: np.ndarray, there: np.ndarray) -> np.ndarray:
        return -(here * there)


class Ising(TwoStateModel):
    observables = ("magnetisation",)
    ground_states = 2

    def __init__(self, lattice: Lattice) -> None:
        super().__init__("ising", lattice)
        self.square_ising = lattice.name == "square" and lattice.bipartite
        self.dynamics = replace(
            self.dynamics, clusters="macromc.walkers.wolff_moves", clusters_cross_sectors=True, mirror_sectors=True
        )

    def resized(self, size: Size) -> "Ising":
        return Ising(periodic_lattice(self.lattice.name, size))

    def can_have(self, energy: np.ndarray) -> np.ndarray:
        above_ground = (-np.abs(energy) if self.symmetric else energy) - self.levels.lowest
        in_gap = (above_ground > 0.5) & (above_ground < 2 * self.lattice.degrees[0] - 0.5)
        return self.levels.holds(energy) & ~in_gap

    def moments(self, series: Columns) -> dict[str, np.ndarray]:
        return order_moments(series["magnetisation"])

    def derive(self, means: Columns, temperature: np.ndarray) -> dict[str, np.ndarray]:
        return order_observables("magnetisation", means, temperature, self.n_sites)


class RandomBonds(TwoStateModel):
    """Couplings of ±1 on a lattice, drawn from a seed."""

    def __init__(self, lattice: Lattice, disorder_seed: int) -> None:
        # Raw bits, because NumPy promises a stable stream for them alone, and files store only the seed.
        bits = generator(disorder_seed, "disorder").bit_generator.random_raw(len(lattice.bonds))
        super().__init__("ea", lattice, np.where(np.asarray(bits) % 2, 1.0, -1.0))
        self.disorder_seed = disorder_seed

    def describe(self) -> dict[str, str]:
        return {**super().describe(), "disorder_seed": str(self.disorder_seed)}

    def resized(self, size: Size) -> "RandomBonds":
        return RandomBonds(periodic_lattice(self.lattice.name, size), self.disorder_seed)


class GivenBonds(TwoStateModel):
    """Any couplings on any graph."""

    def __init__(self, bonds: Bonds, bin_width: float | None = None) -> None:
        super().__init__("ea", bonds.lattice(), bonds.couplings, bin_width)

    def describe(self) -> dict[str, str]:
        pairs = (self.lattice.bonds + 1).tolist()
        listed = (f"{i}/{j}/{J!r}".removesuffix(".0") for (i, j), J in zip(pairs, self.couplings.tolist(), strict=True))
        binned = {"bin_width": repr(self.levels.step)} if self.levels.binned else {}
        return {**super().describe(), **binned, "bonds": " ".join(listed)}

    def resized(self, size: Size) -> "GivenBonds":
        raise MacroMCError("a model from a bond file has no other sizes; estimate its DOS directly")


def edwards_anderson(
    lattice: Lattice | None = None,
    bonds: Bonds | None = None,
    disorder_seed: int | None = None,
    bin_width: float | None = None,
) -> TwoStateModel:
    if bonds is not None and disorder_seed is None:
        if lattice and lattice.n_sites != bonds.n_sites:
            raise MacroMCError(f"the bonds join {bonds.n_sites} sites, not a lattice of {lattice.n_sites}; drop --size")
        return GivenBonds(bonds, bin_width)
    if bonds is not None or disorder_seed is None:
        raise MacroMCError("the model ea needs either --bonds FILE or --disorder-seed, and not both")
    if lattice is None:
        raise MacroMCError("the model ea needs --size")
    if bin_width is not None:
        raise MacroMCError("--bin-width does not apply to couplings of ±1")
    return RandomBonds(lattice, check_seed(disorder_seed))


def parse_described_bonds(n_sites: int, listed: str) -> Bonds:
    """The inverse of `GivenBonds.describe`."""
    try:
        rows = np.array([entry.split("/") for entry in listed.split()], float).reshape(-1, 3)
    except ValueError:
        raise MacroMCError("the list of bonds is damaged") from None
    return Bonds(n_sites, rows[:, :2].astype(np.int64) - 1, rows[:, 2])
