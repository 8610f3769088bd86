"""Walkers of a custom model, and what they tell its author if it breaks its promises."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from macromc.models.custom.model import CustomModel
from macromc.runtime.errors import MacroMCError, log
from macromc.runtime.lock import one_at_a_time
from macromc.walk.compiler.kernels import Kernel
from macromc.walk.compiler.vector import LANES
from macromc.walk.custom.layouts import BySite, ByWalker, ByWalkerInRows
from macromc.walk.custom.spins import BinnedSpins, ChangeTooLarge, LevelSpins, OutOfRange, energies
from macromc.walk.custom.user_code import Uncompilable, UserCode, user_code
from macromc.walk.hooks import Record, Weights
from macromc.walk.team import NO_RECORD, Team, aligned_zeros
from macromc.walk.weights import boltzmann_weights

_DISORDERING_SWEEPS = 64
_NO_CEILING = 2**31 - 1
_ROUNDING = 1e-3  # of a bin: how far the ends of the spectrum may miss `energy_range`
_OFFSET = 0.25  # of a quantum, added before rounding down, as in `Team._locate`
_DRIFT = 0.02  # of a quantum: less than this leaves a state on its side of an edge
_FEWEST_UPDATES, _MOST_UPDATES, _MOST_SWEEPS = 2**10, 2**17, 128  # between fresh starts; the longer limit counts
_LONGEST_SUM = 200  # sites; a longer sum is quicker over a state that lies in one piece


def custom_team(model: CustomModel, seed: int) -> Team:
    return (BinnedTeam if model.levels.binned else LevelTeam)(model, seed)


@functools.cache
def _code_of(model: CustomModel, functions: tuple[Kernel, ...], kinds: object) -> UserCode:
    """Once for each model, which so keeps the global values that it was first walked with."""
    return user_code(functions, kinds)


class LevelTeam(Team[CustomModel]):
    """Its `configuration` is `[walker, site]`, as pool files hold it."""

    _spins = LevelSpins

    def _prepare(self) -> None:
        model, state = self.model, np.asarray(self.model.initial_state())
        if state.shape[:1] != (model.n_sites,) or state.ndim > 2 or not state.size:
            raise self._fault(f"initial_state must give {model.n_sites} values, or rows of them, not {state.shape}")
        kinds = (state.dtype, state.ndim, model.data.dtype, model.data.ndim)
        code = _code_of(model, (model.energy, model.propose, model.measure), kinds)
        self.lanes = self.lanes._replace(position=aligned_zeros((LANES,), np.int32))
        self.heights = aligned_zeros((LANES + 2,), np.float64)
        reason = code.not_vectorised or self._against_columns(state)
        if not reason:
            try:
                return self._start(self._columns(code, state), state)
            except Uncompilable as error:
                reason = " ".join(line.strip(" >") for line in str(error).splitlines()[:2])
        self.configuration = np.empty((LANES, *state.shape), state.dtype)
        layout = ByWalker if state.ndim == 1 else ByWalkerInRows
        try:
            self._start(
                layout(code.tag, model.data, self.configuration, np.zeros(LANES), state[:1].repeat(LANES, 0)), state
            )
        except Uncompilable as error:
            raise self._fault(f"Numba cannot compile the model:\n{error}") from error
        with one_at_a_time:
            if not code.not_vectorised:
                log.info("%s: propose runs for one walker at a time, which is slower (%s)", model.name, reason)
            code.not_vectorised = reason

    def _against_columns(self, state: np.ndarray) -> str:
        if state.ndim > 1:
            return "its state has several numbers at each site"
        if state.dtype.kind not in "biuf" or state.itemsize > 8:
            return f"its state is of the type {state.dtype}"
        names = getattr(getattr(self.model.propose, "__code__", None), "co_names", ())
        return "it holds a sum or a mean" if len(state) > _LONGEST_SUM and {"sum", "mean"} & set(names) else ""

    def _columns(self, code: UserCode, state: np.ndarray) -> BySite:
        padded = -(-len(state) // LANES) * LANES
        width = -(-padded // 64) * 64 | 64  # an odd multiple, or the rows would compete for the same cache lines
        rows, states = (aligned_zeros(shape, state.dtype.type) for shape in ((LANES, width), (padded, LANES)))
        self.configuration = states[: len(state)].T
        return BySite(code.tag, self.model.data, rows, states, states.view(f"u{state.itemsize}"))

    def _start(self, layout: BySite | ByWalker, state: np.ndarray) -> None:
        levels = self.model.levels
        # Whether single precision holds every change to well within a level.
        single = not levels.binned and levels.reach < 2**16 and 2**-30 < levels.step < 2**30 / levels.reach
        self.configuration[:] = state
        self.spins = self._spins(
            self.model.n_sites,
            layout,
            measured=np.zeros((LANES, len(self.model.observables))),
            quanta_per_energy=1 / self.quantum,
            largest_change=((levels.reach - levels.binned) << levels.fine_bits) + 0.25,
            position=self.lanes.position,
            ceiling=aligned_zeros((LANES,), np.uint32),
            rises=np.zeros(LANES, np.float32 if single else np.float64),
            height=self.heights[:LANES],
            top=self.top,
            slack=int(_ROUNDING * 2**levels.fine_bits),
        )
        self._check_range(self.recomputed_energy())
        self._locate()
        self.advance(boltzmann_weights(self, 0.0), 0)  # compiles, so that no stage's time includes that

    def lattices(self) -> np.ndarray:
        return self.configuration.copy()

    def _disorder(self) -> None:
        """All lanes try the same sites and accept every move, so they part only if each sits out its own sweeps."""
        weights = boltzmann_weights(self, 0.0)
        for resting in self.random.random((_DISORDERING_SWEEPS, LANES)) < 0.5:
            before = self.configuration.copy("K")
            self._walk(weights, None, self.model.n_sites | 1, 1, NO_RECORD)  # odd, or flips would keep a parity
            self.configuration[resting] = before[resting]
            self._locate()

    def recomputed_energy(self) -> np.ndarray:
        energy = np.empty(LANES)
        with self._within_bounds():
            energies(self.spins.layout, self.model.n_sites, energy)
        return energy

    def _walk(self, weights: Weights, move: Any, attempts: int, sweeps: int, record: Record) -> None:
        self._guarded_walk(weights, move, attempts, sweeps, record)
        self._checked_energy()

    def _guarded_walk(self, weights: Weights, move: Any, attempts: int, sweeps: int, record: Record) -> None:
        rises, ceiling = self.spins.rises, self.spins.ceiling
        # A range that is cut off above the disordered states does no harm.
        ceiling[:] = _NO_CEILING if len(weights.table) else np.where(weights.beta == 0, self.top, _NO_CEILING)
        try:
            with self._within_bounds():
                super()._walk(weights, move, attempts, sweeps, record)
        except ChangeTooLarge:
            change = rises[np.argmax(np.abs(rises))] * self.quantum
            raise self._fault(f"propose gave a change of {change:g}, beyond largest_change") from None
        except OutOfRange:
            reached = self._checked_energy() + rises * self.quantum
            beyond = np.maximum(self.bottom - reached, reached - self.energy_at(ceiling))
            raise self._fault(
                f"propose led to the energy {reached[np.argmax(beyond)]:g}; widen energy_range, "
                "or mend the changes if they do not add up to energy"
            ) from None

    def _check_range(self, energy: np.ndarray) -> None:
        levels = self.model.levels
        height = (energy - self.bottom) / levels.step
        fits = (height >= -_ROUNDING) & (height <= levels.count + _ROUNDING) if levels.binned else levels.holds(energy)
        if not fits.all():
            raise self._fault(f"the energy {energy[~fits][0]:g} does not fit energy_range and energy_step")

    def _checked_energy(self) -> np.ndarray:
        """The recomputed energies, if they are those that the walk has reached."""
        energy, levels = self.recomputed_energy(), self.model.levels
        missed = np.abs(energy - self.energy_at(self.lanes.position)).max()
        if not missed < _ROUNDING * levels.step:
            self._check_range(energy)
            if missed > 0.1 * levels.step:
                raise self._fault("the changes that propose gives do not add up to energy")
        return energy

    @contextmanager
    def _within_bounds(self) -> Iterator[None]:
        try:
            yield
        except IndexError as error:
            raise self._fault("the model indexes an array out of bounds") from error

    def _fault(self, text: str) -> MacroMCError:
        return MacroMCError(f"{self.model.name}: {text}")


class BinnedTeam(LevelTeam):
    """The summed heights start afresh from `energy` now and then: seldom, unless rounding is seen to move them.

    When that is due is part of the state, so that the numbers do not depend on how a walk is cut into steps.
    """

    _spins = BinnedSpins

    @property
    def schedule(self) -> np.ndarray:
        """Sweeps until the next fresh start, and between that and the last."""
        return self.heights[LANES:]

    def state(self) -> dict[str, np.ndarray]:
        return {**super().state(), "heights": self.heights}

    def _locate(self) -> None:
        super()._locate()
        self.schedule[:] = 0

    def _walk(self, weights: Weights, move: Any, attempts: int, sweeps: int, record: Record) -> None:
        # Heights that are not those of the positions, as after a restart from a pool without any, would be unsafe.
        if not np.abs(self.spins.height - self.lanes.position).max() < 2**self.model.levels.fine_bits / 2:
            self.schedule[:] = 0
        done = 0
        while True:
            if self.schedule[0] < 1:
                self._refresh()
            part = slice(done, min(sweeps, done + int(self.schedule[0])))
            self._guarded_walk(weights, move, attempts, part.stop - done, Record(*(array[part] for array in record)))
            self.schedule[0] -= part.stop - done
            if (done := part.stop) >= sweeps:
                break
        self._checked_energy()

    def _refresh(self) -> None:
        height, n_sites = (self._checked_energy() - self.bottom) / self.quantum + _OFFSET, self.model.n_sites
        steady = np.abs(height - self.spins.height).max() < _DRIFT
        sweeps = min(2 * self.schedule[1], max(_MOST_SWEEPS, _MOST_UPDATES // n_sites)) if steady else 0
        self.spins.height[:], self.schedule[:] = height, max(1, _FEWEST_UPDATES // n_sites, sweeps)
