"""Walkers of a custom model, on the scalar walk."""

import functools
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError

from macromc.basics.errors import MacroMCError
from macromc.kernels.cache import Kernel
from macromc.kernels.lanes import Record, Weights
from macromc.kernels.scalar import CHANGE_TOO_LARGE, OUT_OF_RANGE, ScalarSpins, scalar_walk
from macromc.kernels.vector import LANES
from macromc.models.custom import CustomModel
from macromc.walkers.team import Team
from macromc.walkers.weights import boltzmann_weights

_DISORDERING_SWEEPS = 32
_ROUNDING = 1e-3  # of a bin: how far the ends of the spectrum may miss `energy_range`


@functools.cache
def _compiled(function: Kernel, model: CustomModel) -> Kernel:
    """Once for each model, since Numba freezes the global values that a function reads."""
    return numba.njit(boundscheck=True, forceinline=True)(getattr(function, "py_func", function))


class CustomTeam(Team[CustomModel]):
    def _prepare(self) -> None:
        model = self.model
        state = np.asarray(model.initial_state())
        if state.shape != (model.n_sites,):
            raise MacroMCError(f"{model.name}: initial_state must give {model.n_sites} values, not {state.shape}")
        self.configuration = np.tile(state, (LANES, 1))
        largest_change = (model.levels.reach - (1 if model.levels.binned else 0)) << self.lanes.shift
        self.spins = ScalarSpins(
            model.n_sites,
            self.configuration,
            model.data,
            float(self.bottom),
            1 / self.quantum,
            largest_change,
            model.levels.binned,
            self.top,
            int(_ROUNDING * 2**self.lanes.shift),
        )
        self._check_range(self.recomputed_energy())
        self.advance(boltzmann_weights(self, 0.0), 0)  # compiles, so that no stage's time includes that

    def _disorder(self) -> None:
        self.advance(boltzmann_weights(self, 0.0), _DISORDERING_SWEEPS)

    def lattices(self) -> np.ndarray:
        return self.configuration.copy()

    def recomputed_energy(self) -> np.ndarray:
        energy = _compiled(self.model.energy, self.model)
        return np.array([self._call(energy, state, self.model.data) for state in self.configuration], float)

    def _walk(self, weights: Weights, move: Any, attempts: int, sweeps: int, record: Record) -> None:
        model = self.model
        functions = (_compiled(function, model) for function in (model.energy, model.propose, model.measure))
        arguments = (self.spins, self.lanes, weights, attempts, int(sweeps), record)
        outcome, value = self._call(scalar_walk, *functions, *arguments)
        if outcome == CHANGE_TOO_LARGE:
            raise MacroMCError(f"{model.name}: propose gave a change of {value:g}, beyond largest_change")
        energy = self.recomputed_energy()
        self._check_range(energy)
        if sweeps and np.abs(energy - self.energy_at(self.lanes.position)).max() > 0.1 * model.levels.step:
            raise MacroMCError(f"{model.name}: the changes that propose gives do not add up to energy")
        if outcome == OUT_OF_RANGE:
            raise MacroMCError(
                f"{model.name}: propose led to the energy {value:g}; widen energy_range, "
                "or mend the changes if they do not add up to energy"
            )

    def _check_range(self, energy: np.ndarray) -> None:
        levels = self.model.levels
        height = (energy - self.bottom) / levels.step
        fits = (height >= -_ROUNDING) & (height <= levels.count + _ROUNDING) if levels.binned else levels.holds(energy)
        if not fits.all():
            raise MacroMCError(
                f"{self.model.name}: the energy {energy[~fits][0]:g} does not fit energy_range and energy_step"
            )

    def _call(self, function: Kernel, *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except NumbaError as error:
            cause = "\n".join([line for line in str(error).splitlines() if line.strip()][:12])
            raise MacroMCError(f"{self.model.name}: Numba cannot compile the model:\n{cause}") from error
        except IndexError as error:
            raise MacroMCError(f"{self.model.name}: the model indexes an array out of bounds") from error
