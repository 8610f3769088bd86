"""Models that users define outside the package."""

import hashlib
import inspect
import math
import pickle
import re
import sys
from abc import abstractmethod
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, SupportsIndex

import numpy as np

from macromc.basics.errors import MacroMCError
from macromc.basics.limits import positive_number, whole_number
from macromc.basics.turns import one_at_a_time
from macromc.models.base import Model
from macromc.models.dynamics import Dynamics
from macromc.models.lattice import Size, check_sites, shape_of
from macromc.models.levels import Levels

_RESERVED = re.compile(
    "temperature|energy|specific_heat|free_energy|entropy|effective_samples|acceptance|weight_outside|flags|replica|"
    "size|samples|pmc_.*|.*_err|.*_redraw_spread"
)
_FROM_FILE = "_macromc_model_"  # begins the name of a model file's module


class CustomModel(Model):
    """A Hamiltonian of your own. See docs/own-model.md.

    Subclass it, with an `__init__(self, size)` that calls this one, and with `initial_state`, `energy`, `propose` and,
    for observables, `measure`. The static methods are compiled with Numba; their `state` holds one number per site. The
    class may set `observables`, a tuple of names, and `ground_states`, their number if the lowest energy of the range
    has any.

    Parameters
    ----------
    size, n_sites : int
        The linear size, by which files and mappings know it, and the number of sites.
    ln_states : float
        ln of the number of all states, or of their volume. It fixes the free energy.
    energy_range : (float, float)
        Bounds on the total energy.
    energy_step : float
        The spacing of the levels from the lower bound, or with `binned` the width of a bin.
    largest_change : float
        A bound on the change of the energy by one proposal.
    binned : bool
        The energies lie on no grid.
    data : ndarray, optional
        Passed to the static methods; for example a table of neighbours.
    """

    dynamics = Dynamics("macromc.walkers.custom_team:CustomTeam", cost=32, telling_start=True)

    def __init__(
        self,
        size: int,
        *,
        n_sites: int,
        ln_states: float,
        energy_range: tuple[float, float],
        energy_step: float,
        largest_change: float,
        binned: bool = False,
        data: np.ndarray | None = None,
    ) -> None:
        self.name = getattr(self, "name", type(self).__name__)
        for name in self.observables:
            if not name.isidentifier() or name.lower() != name or _RESERVED.fullmatch(name):
                raise MacroMCError(
                    f"an observable cannot be named {name!r}: use a lower-case name that thermo.csv lacks"
                )
        self.shape = (whole_number("the size", size),)
        self.n_sites = whole_number("n_sites", n_sites)
        check_sites(self.n_sites)
        self.ln_states = float(ln_states)
        self.data = np.zeros(0) if data is None else np.ascontiguousarray(data)
        step = positive_number("energy_step", energy_step)
        change = positive_number("largest_change", largest_change)
        least, most = energy_range
        if not least < most:
            raise MacroMCError(f"energy_range must be (lowest, highest), not {energy_range}")
        if binned:
            self.levels = Levels.bins(least, most, step, change)
        else:
            self.levels = Levels(least, step, round((most - least) / step) + 1, math.ceil(change / step))
        self.energy_scale = change / 8

    @abstractmethod
    def initial_state(self) -> np.ndarray:
        """Any valid state. One of low energy is best, because cooling may not find it."""

    @staticmethod
    @abstractmethod
    def energy(state: np.ndarray, data: np.ndarray) -> float:
        """The total energy."""

    @staticmethod
    @abstractmethod
    def propose(state: np.ndarray, data: np.ndarray, site: int, uniform: float) -> tuple[float, float]:
        """A new value for `state[site]` and the energy change that it would cause.

        `uniform` is a random number in [0, 1). The way back must be proposed with equal probability.
        """

    @staticmethod
    def measure(state: np.ndarray, data: np.ndarray, out: np.ndarray) -> None:
        """Write the value of each of `observables` into `out`."""

    def describe(self) -> dict[str, str]:
        return {"model": self.name, "size": str(self.shape[0]), "definition": self._fingerprint}

    def resized(self, size: Size) -> "CustomModel":
        """Override this if the constructor takes more than the size."""
        if len(inspect.signature(type(self)).parameters) > 1:
            raise MacroMCError(f"{self.name} has parameters besides its size; define resized(self, size) to map it")
        return type(self)(shape_of(size, 1)[0])  # type: ignore[call-arg]

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """No other process can import a class from a model file, so it travels whole, with the globals that it reads.
        It then stays the same model, whatever becomes of the file."""
        if not type(self).__module__.startswith(_FROM_FILE):
            return super().__reduce_ex__(protocol)
        with one_at_a_time:
            from numba import cloudpickle

            if module := sys.modules.get(type(self).__module__):
                cloudpickle.register_pickle_by_value(module)
            return _unpickled, (cloudpickle.dumps((type(self), self.__getstate__())),)

    @cached_property
    def random_energy(self) -> tuple[float, float]:
        """Roughly, from a walk that accepts every proposal. If that has not settled, the variance is infinite."""
        state, random = self._widened(self.initial_state()), np.random.default_rng(0)
        changes = np.empty(6 * self.n_sites + 3000)
        for step, site in enumerate(random.integers(self.n_sites, size=len(changes))):
            state[site], changes[step] = self.propose(state, self.data, site, random.random())
        later = self.energy(state, self.data) - np.cumsum(changes[: len(changes) // 2 : -1])
        variance = self.n_sites * float(changes.var()) / 4  # about right for pair interactions
        return float(later.mean()), variance if later.var() < 2 * variance else math.inf

    @staticmethod
    def _widened(state: np.ndarray) -> np.ndarray:
        """A copy, with whole numbers as Numba has them in arithmetic."""
        return np.array(state, np.int64 if np.asarray(state).dtype.kind == "i" else None)

    @cached_property
    def _fingerprint(self) -> str:
        """Tells models apart by their energies and measurements, so it survives edits that keep the physics."""
        state = self._widened(self.initial_state())
        if not np.array_equal(state, self.initial_state()):
            raise MacroMCError(f"{self.name}: initial_state must be the same every time; seed its random numbers")
        numbers = [self.levels.lowest, self.levels.step, self.levels.count, self.energy(state, self.data)]
        for step in range(1, 33):
            site, uniform = step * 7919 % self.n_sites, step * 0.6180339887 % 1
            state[site], change = self.propose(state, self.data, site, uniform)
            numbers.append(change)
        measured = np.zeros(len(self.observables))
        self.measure(state, self.data, measured)
        numbers += [self.ln_states, self.ground_states or 0, *measured]
        words = [f"{round(float(number), 9) + 0.0:.6g}" for number in numbers]
        return hashlib.sha256(" ".join([*words, *self.observables]).encode()).hexdigest()[:12]


def _unpickled(whole: bytes) -> CustomModel:
    with one_at_a_time:
        kind, state = pickle.loads(whole)
    model = kind.__new__(kind)
    getattr(model, "__setstate__", vars(model).update)(state)
    return model


def load_model_class(reference: str) -> type[CustomModel]:
    """The subclass that `FILE.py` or `FILE.py:Class` names. This runs the file, as it is now."""
    file, _, wanted = reference.rpartition(":") if ".py:" in reference else (reference, "", "")
    path = Path(file)
    if not path.is_file():
        raise MacroMCError(f"the model file {file} does not exist")
    name = _FROM_FILE + hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]
    module = ModuleType(name)
    module.__file__ = str(path.absolute())
    try:
        with one_at_a_time:
            sys.modules[name] = module
            # Not by import, whose cached bytecode misses an edit that keeps the file's length and second.
            exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    except Exception as error:
        raise MacroMCError(f"the model file {file} failed to load: {type(error).__name__}: {error}") from error
    found = [
        value
        for key, value in vars(module).items()
        if inspect.isclass(value) and issubclass(value, CustomModel) and value.__module__ == name
        if wanted in ("", key)
    ]
    if len(found) != 1:
        raise MacroMCError(
            f"{file} defines {len(found)} subclasses of CustomModel{f' named {wanted}' if wanted else ''}; "
            "name exactly one, as FILE.py:Class"
        )
    if missing := sorted(found[0].__abstractmethods__):
        raise MacroMCError(f"{found[0].__name__} in {file} does not define {', '.join(missing)}")
    return found[0]
