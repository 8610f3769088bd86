"""The two ways in which the states of a custom model lie in memory, and how its functions are called on each."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from macromc.walk.compiler.simd import Code, Operand, lane, load, operation, store, where
from macromc.walk.compiler.vector import LANES, Vector
from macromc.walk.custom.user_code import Tag, call_user
from macromc.walk.custom.vectorised import propose_in_columns
from macromc.walk.hooks import hook, implements

_HALF = LANES // 2
_ZIPS = [
    ir.Constant(ir.VectorType(ir.IntType(32), LANES), [start + k // 2 + k % 2 * LANES for k in range(LANES)])
    for start in (0, _HALF)
]


@operation(types.void)
def transpose(code: Code, columns: Operand, rows: Operand) -> None:
    """In squares of 16 by 16, each by four perfect shuffles. The length of `columns` must be a multiple of 16."""
    builder, source, target = code.builder, code.array(columns), code.array(rows)
    vector, whole = ir.VectorType(source.data.type.pointee, LANES).as_pointer(), cgutils.intp_t
    length, width = builder.extract_value(source.shape, 0), builder.extract_value(target.shape, 1)

    def at(array: Any, row: Any, stride: Any, column: Any) -> Any:
        return builder.bitcast(builder.gep(array.data, [builder.add(builder.mul(row, stride), column)]), vector)

    with cgutils.for_range_slice(builder, whole(0), length, whole(LANES)) as (site, _):
        square = [builder.load(at(source, site, whole(LANES), whole(k * LANES)), align=1) for k in range(LANES)]
        for _ in range(LANES.bit_length() - 1):
            square = [builder.shuffle_vector(square[k], square[k + _HALF], z) for k in range(_HALF) for z in _ZIPS]
        for walker, line in enumerate(square):
            builder.store(line, at(target, whole(walker), width, site), align=1)


class BySite(NamedTuple):
    """`propose` runs for all walkers at once."""

    tag: Tag
    data: np.ndarray
    rows: np.ndarray  # room for the states as `[walker, site]`, which `energy` and `measure` get
    states: np.ndarray  # [site, walker], padded to a multiple of 16 sites
    bits: np.ndarray  # the same memory, as unsigned numbers


class ByWalker(NamedTuple):
    """`propose` runs for one walker after another, on a contiguous state of any type."""

    tag: Tag
    data: np.ndarray
    rows: np.ndarray
    uniforms: np.ndarray
    news: np.ndarray


class ByWalkerInRows(ByWalker):
    """The same, where each site holds a row of numbers."""


@hook
def proposals(layout: Any, n_sites: int, site: int, uniform: Vector, room: np.ndarray) -> Any:
    """What `keep` needs, and the changes of the energy in the precision of `room`."""


@hook
def keep(layout: Any, site: int, new: Any, accepted: Vector) -> None:
    """Carry out the accepted proposals."""


@hook
def update_rows(layout: Any) -> None:
    """Before `energy` or `measure` reads them, where they are only a copy."""


@implements(proposals, BySite)
def _proposals_in_columns(layout: BySite, n_sites: int, site: int, uniform: Vector, room: np.ndarray) -> Any:
    return propose_in_columns(layout.tag, layout.states, n_sites, layout.data, site, uniform, room)


@implements(proposals, ByWalker)
def _proposals_in_rows(layout: ByWalker, n_sites: int, site: int, uniform: Vector, room: np.ndarray) -> Any:
    store(layout.uniforms, 0, uniform)
    call_user(layout.tag, "proposals", (layout.rows, layout.data, np.intp(site), layout.uniforms, layout.news, room))
    return 0, load(room, 0)


@implements(keep, BySite)
def _keep_in_columns(layout: BySite, site: int, new: Vector, accepted: Vector) -> None:
    store(layout.bits, site, where(accepted, new, load(layout.bits, site)))


@implements(keep, ByWalker)
def _keep_in_rows(layout: ByWalker, site: int, new: int, accepted: Vector) -> None:
    for walker in range(LANES):
        layout.rows[walker, site] = layout.news[walker] if lane(accepted, walker) else layout.rows[walker, site]


@implements(keep, ByWalkerInRows)
def _keep_whole_rows(layout: ByWalkerInRows, site: int, new: int, accepted: Vector) -> None:
    for walker in range(LANES):
        for part in range(layout.news.shape[1] if lane(accepted, walker) else 0):
            layout.rows[walker, site, part] = layout.news[walker, part]


@implements(update_rows, BySite)
def _transpose(layout: BySite) -> None:
    transpose(layout.states, layout.rows)
