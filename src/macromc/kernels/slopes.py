"""Decides most attempts of the walk without reading ln Ω, whose gather costs as much as all the rest.

The table is cut into zones. Near a zone, the cost of a move lies between its length times the least slope there and
times the greatest. Only if the two disagree on some lane is the table read. So the decisions are exactly the table's.
"""

import numpy as np
from numba import int32, uint32

from macromc.kernels.cache import inlined
from macromc.kernels.lanes import Weights
from macromc.kernels.shuffles import gather
from macromc.kernels.simd import reinterpret, splat, to_bits
from macromc.kernels.vector import Vector

Zone = tuple[Vector, Vector, Vector]  # the first level from which the slopes hold; the least and the greatest

_FEWEST_BITS = 4
_WIDEST_REACH = 64


def slopes_of(tables: np.ndarray, reach: int) -> tuple[np.ndarray, int]:
    """The least and the greatest slope over each zone and the two beside it; and the zones' bits.

    The encoded `tables[table, level]` have a margin of `reach` levels, where no move may end.
    """
    if reach > _WIDEST_REACH:
        return np.empty(0, np.int32), 0
    bits = max(_FEWEST_BITS, (4 * reach - 1).bit_length())
    steps = np.diff((tables >> np.uint64(32)).astype(np.uint32)).view(np.int32)
    steps = np.pad(steps[:, reach : max(reach + 1, steps.shape[1] - reach)], ((0, 0), (reach, reach + 1)), mode="edge")
    steps = steps[:, : tables.shape[1]].ravel()
    zones = np.pad(steps, (2**bits, 2**bits + -len(steps) % 2**bits), mode="edge").reshape(-1, 2**bits)
    least, most = (
        extreme([ends[:-2], ends[1:-1], ends[2:]], axis=0)
        for extreme, ends in ((np.min, zones.min(axis=1)), (np.max, zones.max(axis=1)))
    )
    steepest = (2**31 - 1) // reach  # beyond it the product would overflow; these two slopes never agree
    unsafe = (least < -steepest) | (most > steepest)
    return np.where(
        unsafe[:, None], np.array([-steepest, steepest], np.int32), np.column_stack([least, most])
    ).ravel(), bits


@inlined
def no_zone() -> Zone:
    return splat(-(2**30), int32), splat(0, int32), splat(0, int32)


@inlined
def decide(weights: Weights, zone: Zone, here: Vector, there: Vector, limit: Vector) -> tuple[Vector, Zone, int]:
    """Whether the table rises by at most `limit`; the zone to go on with; and 1 if the table was read."""
    first, least, most = zone
    size = 1 << weights.zone_bits
    margin = size - size // 4  # by which a walker may leave its zone, so that its moves still end in the next
    affordable = (there - here) * least <= limit
    doubtful = affordable ^ ((there - here) * most <= limit)
    strayed = reinterpret(here - first, uint32) >= size + 2 * margin
    if not to_bits(doubtful | strayed):
        return affordable, zone, 0
    if to_bits(strayed):
        own = here >> weights.zone_bits
        zone = own * size - margin, gather(weights.slopes, 2 * own), gather(weights.slopes, 2 * own + 1)
    return gather(weights.table, there) - gather(weights.table, here) <= limit, zone, 1
