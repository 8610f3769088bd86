"""Models that users define outside the package."""

import copy
import functools
import math
import pickle
import re
import sys
from collections.abc import Callable
from typing import Any, SupportsIndex

import numpy as np

from macromc.models.custom.definition import Definition, fingerprints
from macromc.models.custom.facts import CustomFacts
from macromc.models.custom.parameters import construct, constructor_parameters, spell_parameters
from macromc.models.lattice import Size, check_sites, shape_of
from macromc.models.levels import Levels
from macromc.runtime.errors import MacroMCError, positive_number, whole_number
from macromc.runtime.lock import one_at_a_time

_RESERVED = re.compile(
    "temperature|energy|specific_heat|free_energy|entropy|effective_samples|acceptance|weight_outside|flags|replica|"
    "size|samples|pmc_.*|.*_err|.*_redraw_spread"
)
FROM_FILE = "_macromc_model_"  # begins the name of a model file's module


class CustomModel(Definition):
    """A Hamiltonian of your own. See the manual's page *own model*.

    Subclass it, with an `__init__(self, size, ...)` that calls this one, and with `initial_state`, `energy`, `propose`
    and, for observables, `measure`. The static methods are compiled with Numba; their `state` holds one number per
    site, or one row of them. The class may set `observables`, a tuple of names; `order_parameter`, the name of one of
    them; and `ground_states`, their number if the lowest energy of the range has any.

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

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.resized is not CustomModel.resized and not hasattr(cls.resized, "keeps_parameters"):
            cls.resized = _keeping_parameters(cls.resized)  # type: ignore[method-assign]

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
        self._macromc_energy_scale = change / 8
        _check_order_parameter(CustomFacts(self))

    def describe(self) -> dict[str, str]:
        return CustomFacts(self).describe()

    def resized(self, size: Size) -> "CustomModel":
        """With the same parameters. Override this if they depend on the size, or are not plain literals."""
        given = self._constructor_arguments
        if len(constructor_parameters(type(self))) > 1 and not (given.complete and given.size == self.shape[0]):
            raise MacroMCError(f"{self.name} has parameters besides its size; define resized(self, size) to map it")
        return construct(type(self), shape_of(size, 1)[0], copy.deepcopy(given.literals))

    def _macromc_facts(self) -> CustomFacts:
        return CustomFacts(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CustomModel) and CustomFacts(self).identity == CustomFacts(other).identity

    def __hash__(self) -> int:
        return hash(CustomFacts(self).identity)

    def __repr__(self) -> str:
        shown = [f"size={self.shape[0]}", spell_parameters(self._constructor_arguments.literals)]
        return f"{self.name}({', '.join(filter(None, shown))}, definition={CustomFacts(self).describe()['definition']})"

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """No other process can import a class from a model file, so it travels whole, with the globals that it reads.
        It then stays the same model, whatever becomes of the file."""
        if not type(self).__module__.startswith(FROM_FILE):
            return super().__reduce_ex__(protocol)
        with one_at_a_time:
            from numba import cloudpickle

            if module := sys.modules.get(type(self).__module__):
                cloudpickle.register_pickle_by_value(module)
            return _unpickled, (cloudpickle.dumps((type(self), self.__getstate__())),)


def _check_order_parameter(facts: CustomFacts) -> None:
    if facts.order_parameter is None:
        return
    if facts.order_parameter not in facts.observables:
        known = ", ".join(facts.observables) or "none"
        raise MacroMCError(f"the order parameter {facts.order_parameter!r} is not among the observables ({known})")
    for name in ("susceptibility", "binder"):
        if name in facts.observables:
            raise MacroMCError(f"an observable cannot be named {name!r} beside an order parameter, which gives that")


def _keeping_parameters(resized: Callable[..., CustomModel]) -> Any:
    """A `resized` that forgets a parameter would map one Hamiltonian onto another."""

    @functools.wraps(resized)
    def checked(model: CustomModel, *arguments: Any, **keywords: Any) -> CustomModel:
        other = resized(model, *arguments, **keywords)
        if type(model).resized is not checked:  # a subclass builds on this one, and is checked as a whole
            return other
        changed = [
            name
            for name, value in model._constructor_arguments.literals.items()
            if other._constructor_arguments.literals.get(name, ...) != value
        ]
        if changed and fingerprints(resized(model, model.shape[0])) != fingerprints(model):
            raise MacroMCError(
                f"{model.name}: its resized does not keep {', '.join(changed)}; pass that on, or remove the method"
            )
        return other

    checked.keeps_parameters = True  # type: ignore[attr-defined]
    return checked


def _unpickled(whole: bytes) -> CustomModel:
    with one_at_a_time:
        kind, state = pickle.loads(whole)
    model = kind.__new__(kind)
    getattr(model, "__setstate__", vars(model).update)(state)
    return model
