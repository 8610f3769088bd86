"""What a kernel is told about its 16 walkers and their weights, and the steps that differ between spins and moves.

Energies are whole numbers here. A walker's `position` counts quanta from the bottom of the spectrum, and its level is
`position >> shift`.

Each kind of spin or move is a named tuple of arrays. A hook chooses its step by that type while compiling, which costs
nothing at run time and, unlike passing functions, can be cached. A subclass inherits the steps that it does not
implement, and where nothing does, the hook's own body holds.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from macromc.walk.compiler.kernels import INLINE_OPTIONS, Kernel
from macromc.walk.compiler.simd import Code, Operand, load, operation, store, where
from macromc.walk.compiler.streams import Streams
from macromc.walk.compiler.vector import LANES, Vector

TABLE_UNIT = 2**16  # ln Ω is held in steps of 1 / TABLE_UNIT, modulo 2¹⁶, in the upper half of a uint64
BROAD_REACH = 4  # a broad histogram packs its nine counters into one word
RANDOM_WORDS: dict[type, int] = {tuple: LANES}  # that `propose` reads of its 16, from the first on
_IMPLEMENTATIONS: dict[tuple[Kernel, type], Kernel] = {}


class Lanes(NamedTuple):
    position: np.ndarray
    low: np.ndarray  # a walker stays within [low, high], and from outside moves only towards it
    high: np.ndarray
    streams: np.ndarray
    sites: np.ndarray  # the state of the sequence of sites, which all lanes share
    accepted: np.ndarray
    shift: int


class Weights(NamedTuple):
    """With an empty `table`, a lane's weights are Boltzmann's at `beta` per quantum. Otherwise they are
    1/Ω, with the lane's ln Ω of level k at `table[row + k]`.

    Unless `counts` is empty, each proposal adds one to `counts[row + k, reach + change of level]`, and
    adds the lane's `increment` to the table at level k, as Wang and Landau do. With `broad`, a
    proposal at every site is counted too after each sweep, and is not carried out.

    Unless `thresholds` is empty, it decides on single-site updates in place of the table. It is laid out like `counts`.
    """

    beta: np.ndarray
    table: np.ndarray
    row: np.ndarray
    counts: np.ndarray
    increment: np.ndarray
    thresholds: np.ndarray
    reach: int
    broad: bool = False


class Record(NamedTuple):
    """Filled after each sweep, unless empty: `position[sweep, lane]`, `values[sweep, observable, lane]`."""

    position: np.ndarray
    values: np.ndarray


def hook(declaration: Kernel) -> Kernel:
    @functools.wraps(declaration)
    def choose(*arguments: Any) -> Kernel:
        kinds = getattr(arguments[0], "instance_class", type(None)).__mro__
        own = (_IMPLEMENTATIONS.get((declaration, kind)) for kind in kinds)
        return next(filter(None, own), declaration)

    overload(declaration, jit_options=INLINE_OPTIONS, strict=False)(choose)
    return declaration


def implements(declaration: Kernel, kind: type) -> Callable[[Kernel], Kernel]:
    return lambda function: _IMPLEMENTATIONS.setdefault((declaration, kind), function)


@hook
def look_ahead(spins: Any, site: int) -> None:
    """Fetch what a later proposal at `site` will read."""


@operation(types.intp)
def random_words(code: Code, spins: Operand) -> Any:
    """A constant, from `RANDOM_WORDS`."""
    return code.written(next(RANDOM_WORDS[kind] for kind in spins.kind.instance_class.__mro__ if kind in RANDOM_WORDS))


@hook
def propose(spins: Any, site: int, bits: Vector) -> Any:
    """A symmetric proposal: the change of position, and what `commit` needs."""


@hook
def commit(spins: Any, site: int, proposal: Any, accepted: Vector) -> None:
    """Apply the proposal in the accepted lanes."""


@hook
def count_all_proposals(spins: Any, lanes: Lanes, weights: Weights) -> None:
    """Where a site has only one proposal, add them all to `weights.counts`, without the noise of drawing sites."""


@hook
def measure(spins: Any, position: Vector, values: Any, row: int) -> Vector:
    """Store the observables from `row` on, unless `values` is empty. Returns the position without drift."""


@hook
def undo(spins: Any, before: Any, rejected: Vector) -> None:
    """In the rejected lanes, go back to `before`, a copy of `spins.state`."""
    for row in range(len(before) // LANES):
        store(spins.state, row, where(rejected, load(before, row), load(spins.state, row)))


@hook
def sum_spins(spins: Any, start: int, stop: int) -> None:
    """Those at `spins.order.sites[start:stop]`, of which there are at most 255, into `spins.order.totals`."""


@hook
def draw_mirror(spins: Any, streams: Streams) -> Any:
    """A random reflection for each lane, which is a symmetry of every bond; and the advanced streams."""


@hook
def bond_rise(spins: Any, mirror: Any, site: int, other: int, coupling_bits: int) -> Vector:
    """The rise of a bond's energy, in half quanta, if only one of its ends is reflected."""


@hook
def site_rise(spins: Any, mirror: Any, site: int, field_bits: int) -> Vector:
    """The rise of a site's own energy, in half quanta, if it is reflected."""


@hook
def reflect(spins: Any, mirror: Any, site: int, chosen: Vector) -> None:
    """In the chosen lanes."""


@hook
def extra_move(move: Any, spins: Any, lanes: Lanes, weights: Weights) -> None:
    """Follows each sweep, and keeps its distribution. Updates the lanes' positions and streams."""
