"""What every model shows to users, and the facts that samplers and analyses know of it beyond that.

Those are no attributes of `Model`, since the names in a user's subclass are the user's. Ask `facts_of(model)`.
"""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from macromc.models.dynamics import Dynamics
from macromc.models.lattice import Size
from macromc.models.levels import Levels
from macromc.runtime.errors import MacroMCError

Columns = Mapping[str, np.ndarray]

_ENERGY = re.compile("(free_)?energy(_err|_redraw_spread)?")
_UNSHOWN = ("model", "bonds", "cell", "hamiltonian", "checksum")


class Model(ABC):
    """A Hamiltonian on a finite lattice, from `make_model` or as a `CustomModel`.

    Two models are equal when their descriptions are. `resized(size)` gives the same model at another size.

    Attributes
    ----------
    name : str
    shape : tuple of int
        Cells along each axis; empty for a general graph.
    n_sites : int
    levels : Levels
        The grid of its energies: `levels.energy(index)` and `levels.index(energy)` convert.
    ln_states : float
        ln of the number of states, or of their volume.
    observables : tuple of str
        What a walker records after each sweep, beside the energy.
    """

    name: str
    shape: tuple[int, ...]
    n_sites: int
    levels: Levels
    ln_states: float
    observables: tuple[str, ...] = ()
    ground_states: int | None = None  # their number, where the lowest level is known to hold them

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """The header entries that identify the model in a file."""

    @abstractmethod
    def resized(self, size: Size) -> "Model":
        """The same model at another size."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.describe() == other.describe()

    def __hash__(self) -> int:
        return hash(tuple(sorted(self.describe().items())))

    def __repr__(self) -> str:
        shown = [f"{key}={value}" for key, value in self.describe().items() if key not in _UNSHOWN]
        return f"{self.name}({', '.join(shown)})"


class Facts(ABC):
    """The defaults assume nothing."""

    levels: Levels
    observables: tuple[str, ...]
    ground_states: int | None
    dynamics: Dynamics
    symmetric: bool = False  # Ω(E) = Ω(−E)
    pairwise: bool = False  # its terms are bonds that a symmetry of the spins keeps, and `random_energy` is exact
    continuous: bool = False  # ln Ω falls without bound towards the ground state
    energy_scale: float = 1.0  # a typical coupling
    mixing_temperature: float = 0.0  # windows reach up to it, so that walkers can leave glassy valleys
    order_parameter: str | None = None  # the observable that shows a broken symmetry
    glass: bool = False  # in place of that, it has the overlap of two walkers
    disordered: bool = False  # it is one sample of random couplings
    energy_unit: float = 1.0  # in which results are given. Inside k_B is 1, so with a physical unit energies are kelvin
    square_ising: bool = False  # Kaufman's solution holds
    dimensions: Mapping[str, int] = {"energy": 1, "susceptibility": -1, "uniform_susceptibility": -1}  # in energy

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """The header entries that identify the model in a file."""

    def unit_of(self, name: str) -> float:
        """Single precision holds a number only in a unit that suits it, while energies may be in joules. That of the
        energy is a power of two near a typical coupling, and that of a user's own observable is 1."""
        return 2.0 ** (round(math.log2(self.energy_scale)) * self.dimensions.get(name, 0))

    def in_own_unit(self, columns: Columns) -> dict[str, np.ndarray]:
        """The energies among these results, with their errors."""
        if self.energy_unit == 1:
            return dict(columns)
        return {
            name: values / self.energy_unit if _ENERGY.fullmatch(name) else values for name, values in columns.items()
        }

    def series_type(self, observable: str) -> type[np.floating]:
        """In which a pool holds it, in the user's own unit, with room for all its digits and for sums."""
        return np.float32 if 1e-30 < self.unit_of(observable) < 1e30 else np.float64

    @property
    def energy_rounding(self) -> float:
        """How far a recorded total energy may lie from the true one."""
        return self.levels.quantum if self.levels.binned else 0.0

    @property
    def coldest_resolved(self) -> float:
        """Below this temperature, that rounding changes Boltzmann weights by more than a tenth."""
        return 10 * self.energy_rounding

    def require_resolved(self, temperature: float) -> None:
        if temperature < self.coldest_resolved:
            raise MacroMCError(
                f"the walk keeps 9 digits of the energy, so it would round that of this model by "
                f"{self.energy_rounding:.2g}: too much for T = {temperature:g}. Bring the couplings closer in size "
                f"(a bond of 30 T is as good as rigid), or stay above T = {self.coldest_resolved:.2g}"
            )

    @property
    def random_energy(self) -> tuple[float, float]:
        """The mean and variance of E over all states: the place and width of the peak of Ω."""
        raise NotImplementedError

    def can_have(self, energy: np.ndarray) -> np.ndarray:
        """False for each energy that is known to be impossible."""
        return self.levels.holds(energy)

    def surely_has(self, level: np.ndarray, highest: int) -> np.ndarray:
        """True for each possible level that is known to hold states, given that the level `highest` does."""
        return np.zeros(len(level), bool)

    @property
    def fills_levels(self) -> bool:
        """Whether the first and the last of its levels are known to hold states."""
        return self.ground_states is not None and not self.levels.binned

    def count_states(self) -> np.ndarray:
        """The number of states in each level, by visiting them all."""
        reason = "its spins are continuous" if self.continuous else "a custom model does not list its states"
        raise MacroMCError(f"{self} has no exact DOS, because {reason}; estimate it by sampling")

    def sampled_range(self) -> tuple[int, int]:
        """The first and last level that a whole-range estimate tries to reach."""
        return 0, self.levels.count - 1

    def moments(self, series: Columns) -> dict[str, np.ndarray]:
        """From the recorded observables, the values whose canonical means `derive` needs."""
        return dict(series)

    def derive(self, means: Columns, temperature: np.ndarray) -> dict[str, np.ndarray]:
        """The reported observables, from the means of `moments`. The arguments broadcast.

        One that is a square root is given by its square, as `NAME^2`, which may come out below zero.
        """
        return {name: means[name] for name in self.observables}

    def moment_rounding(self, means: Columns) -> Columns:
        """How far single precision may shift those means, where that is more than in proportion."""
        return {}

    @property
    def units(self) -> dict[str, str]:
        """For the header of results."""
        return {}

    @property
    def remarks(self) -> dict[str, str]:
        """For the header of results: how the observables were chosen."""
        return {}


def facts_of(model: Model) -> Facts:
    """A built-in model is its own facts."""
    return model._macromc_facts() if hasattr(model, "_macromc_facts") else model  # type: ignore[return-value]
