"""Ordered Metropolis sweeps of ±1 spins with couplings of ±J, on 32 sites of all 16 walkers at once.

A block is 32 sites that are not neighbours and have the same degree: 512 bits, one for each site and walker. Its
neighbours are a few runs of 32 sites, each under a mask. Bonds are counted, and chances drawn, by logic on those bits.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import uint32
from numba.cpython.unsafe import tuple as tuples

from macromc.walk.compiler.kernels import inlined
from macromc.walk.compiler.simd import greater, lane, lesser, load, load_words, repeat, splat, store, to_bits
from macromc.walk.compiler.streams import Streams, load_streams, next_bits, store_streams
from macromc.walk.compiler.vector import LANES, Vector
from macromc.walk.hooks import Lanes, Weights, extra_move, implements
from macromc.walk.moves.ordered import colours_of, direction, eager_from, holds_back
from macromc.walk.moves.tempered import Tempered
from macromc.walk.spins.ising import IsingSpins
from macromc.walk.team import Team, aligned_zeros, once_per_model

tuple_setitem: Any = tuples.tuple_setitem  # its annotations count an argument that callers leave out

BLOCK = 32  # sites
DIGITS = 32  # binary ones, of a chance
_USUAL_DIGITS = 13  # these decide all of a block fifteen times in sixteen, and need no branch
_NIBBLES = 0x11111111
_FULL_NIBBLE = 15


class SlicedSweeps(NamedTuple):
    """Site s is at `sliced[place[s]]`. `groups[side, g]` is a first block, an end, and a row of `degrees`.

    Block b has the pieces from `first_piece[b]` on. A piece is a place in `sliced`, and two in `masks`: for the sites
    whose bond is broken if they differ from their partners there, and those whose bond is broken if they agree.
    `counted` lists, as a block and a piece, what holds each bond once.
    """

    sweeps: int
    eager_from: float
    uphill: tuple[int, ...]  # its length tells the compiler from how many broken bonds on every site flips
    place: np.ndarray
    groups: np.ndarray
    degrees: np.ndarray
    first_piece: np.ndarray
    pieces: np.ndarray
    masks: np.ndarray
    counted: np.ndarray
    unbroken: int  # the position if no bond were broken, and the rise for each; both in half quanta
    per_bond: int
    sliced: np.ndarray  # the rest is work space
    words: np.ndarray  # the same memory as uint32
    chances: np.ndarray  # [broken bonds, walker]
    digits: np.ndarray  # [row of degrees, digit, broken bonds], with a bit for each walker, twice
    totals: np.ndarray  # [walker, lane]


@implements(extra_move, SlicedSweeps)
def _sweep(move: SlicedSweeps, spins: IsingSpins, lanes: Lanes, weights: Weights) -> None:
    beta = load(weights.beta, 0)
    _set_digits(move, beta)
    for site in range(spins.n_sites):
        move.sliced[move.place[np.uintp(site)]] = spins.state[np.uintp(site)]
    streams, side = load_streams(lanes.streams), direction(lanes)
    inverted, holding_back = _for_both_sites(beta < 0), _for_both_sites(holds_back(beta, move.eager_from))
    for _ in range(move.sweeps):
        for group in range(move.groups.shape[1]):
            row = np.uintp(move.groups[side, group, 2])
            for block in range(move.groups[side, group, 0], move.groups[side, group, 1]):
                streams = _update_block(move, np.uintp(block), row, inverted, holding_back, streams)
    store_streams(lanes.streams, streams)
    for site in range(spins.n_sites):
        spins.state[np.uintp(site)] = move.sliced[move.place[np.uintp(site)]]
    _locate(move, lanes)


@inlined
def _set_digits(move: SlicedSweeps, beta: Vector) -> None:
    for row in range(len(move.degrees)):
        for walker in range(LANES):
            factor = math.exp(-0.5 * move.per_bond * abs(lane(beta, walker)))
            for broken in range(len(move.uphill)):
                chance = factor ** greater(0, move.degrees[row] - 2 * broken)
                move.chances[broken, walker] = lesser(chance * 2.0**DIGITS, 2.0**DIGITS - 1)
        for broken in range(len(move.uphill)):
            chances = load(move.chances, broken)
            for digit in range(DIGITS):
                move.digits[row, digit, broken] = _for_both_sites(chances >= 2 ** (DIGITS - 1))
                chances <<= 1


@inlined
def _for_both_sites(walkers: Vector) -> int:
    return uint32(uint32(to_bits(walkers)) * 0x10001)


@inlined
def _choose(chosen: Vector, then: Vector, otherwise: Vector) -> Vector:
    """Bit by bit."""
    return otherwise ^ ((then ^ otherwise) & chosen)


@inlined
def _broken(move: SlicedSweeps, own: Vector, piece: int) -> Vector:
    first = np.uintp(3) * np.uintp(piece)
    start, ferro, antiferro = move.pieces[first], move.pieces[first + np.uintp(1)], move.pieces[first + np.uintp(2)]
    return _choose(
        own ^ load_words(move.sliced, start), load_words(move.masks, ferro), load_words(move.masks, antiferro)
    )


@inlined
def _update_block(
    move: SlicedSweeps, block: int, row: int, inverted: int, holding_back: int, streams: Streams
) -> Streams:
    """To the `inverted` walkers, whose β is negative, the whole bonds are the broken ones."""
    own, more_than = load(move.words, block), repeat(splat(0, uint32), move.uphill)  # so many bonds are broken
    for piece in range(move.first_piece[block], move.first_piece[block + np.uintp(1)]):
        broken = _broken(move, own ^ inverted, piece)
        for count in range(len(more_than) - 1, 0, -1):
            more_than = tuple_setitem(more_than, count, more_than[count] | (more_than[count - 1] & broken))
        more_than = tuple_setitem(more_than, 0, more_than[0] | broken)
    lucky, streams = _draw(move, row, streams)
    flips = lucky[0]
    for count in range(1, len(lucky)):
        flips = _choose(more_than[count - 1], lucky[count], flips)
    flips |= more_than[len(lucky) - 1]
    if holding_back:
        coins, streams = next_bits(streams)
        flips &= ~(coins & holding_back)
    store(move.words, block, own ^ flips)
    return streams


@inlined
def _draw(move: SlicedSweeps, row: int, streams: Streams) -> tuple[Any, Streams]:
    """For each count, bits that are set with its chance. The first head comes at toss k with probability 2⁻ᵏ, so the
    chance's digit at that place is such a bit."""
    lucky, decided = repeat(splat(0, uint32), move.uphill), splat(0, uint32)
    for digit in range(_USUAL_DIGITS - 1, -1, -1):  # backwards, so that an earlier head simply overrules a later one
        heads, streams = next_bits(streams)
        lucky, decided = _take_digit(move, row, digit, lucky, heads), decided | heads
    digit = _USUAL_DIGITS
    while to_bits(~decided != 0) and digit < DIGITS:
        heads, streams = next_bits(streams)
        lucky, decided = _take_digit(move, row, digit, lucky, heads & ~decided), decided | heads
        digit += 1
    return lucky, streams


@inlined
def _take_digit(move: SlicedSweeps, row: int, digit: int, lucky: Any, chosen: Vector) -> Any:
    first = (row * np.uintp(DIGITS) + np.uintp(digit)) * np.uintp(len(lucky))
    for count in range(len(lucky)):
        digits = splat(move.digits[0, 0, first + np.uintp(count)], uint32)  # a flat index
        lucky = tuple_setitem(lucky, count, _choose(chosen, digits, lucky[count]))
    return lucky


@inlined
def _locate(move: SlicedSweeps, lanes: Lanes) -> None:
    """Bit w of a word is summed in a nibble of `sums[w % 4]`, until that might overflow."""
    for walker in range(LANES):
        store(move.totals, walker, splat(0, uint32))
    for start in range(0, len(move.counted), _FULL_NIBBLE):
        sums = repeat(splat(0, uint32), (0, 0, 0, 0))
        for index in range(start, lesser(start + _FULL_NIBBLE, len(move.counted))):
            block, piece = move.counted[np.uintp(index), 0], move.counted[np.uintp(index), 1]
            broken = _broken(move, load(move.words, block), piece)
            for bit in range(4):
                sums = tuple_setitem(sums, bit, sums[bit] + ((broken >> bit) & _NIBBLES))
        for bit in range(4):
            for walker in range(bit, LANES, 4):
                both = (sums[bit] >> (walker - bit)) & 0xF000F
                store(move.totals, walker, load(move.totals, walker) + (both & 0xF) + (both >> 16))
    for walker in range(LANES):
        broken = 0
        for word in range(LANES):
            broken += move.totals[walker, word]
        lanes.position[walker] = (move.unbroken + move.per_bond * broken) >> 1


def ordered_move(team: Team, rule: Tempered, sweeps: int) -> Tempered:
    layout = _layout(team)
    sliced, classes = aligned_zeros(((layout.groups[0, -1, 1] + 1) * BLOCK,), np.uint16), len(layout.uphill)
    move = layout._replace(
        sweeps=sweeps,
        sliced=sliced,
        words=sliced.view(np.uint32),
        chances=np.zeros((classes, LANES), np.uint32),
        digits=np.zeros((len(layout.degrees), DIGITS, classes), np.uint32),
        totals=aligned_zeros((LANES, LANES), np.uint32),
    )
    return rule._replace(move=move)


@once_per_model
def _layout(team: Team) -> SlicedSweeps:
    """Without its sweeps and its work space."""
    model = team.model
    halves = np.rint(2 * model.walk_tables.bonds[:, 1] / team.quantum).astype(np.int64)
    bonds, halves = model.lattice.bonds[halves != 0], halves[halves != 0]
    degrees, row = np.unique(np.bincount(bonds.ravel(), minlength=model.n_sites), return_inverse=True)
    place, groups = _blocks(colours_of(team), row)
    block, start, masks, earlier = _pieces(place[bonds], halves < 0)
    codes, mask_rows = np.unique(masks, return_inverse=True)
    return SlicedSweeps(
        0,
        eager_from(team),
        (0,) * max(2, -(-int(degrees[-1]) // 2)),
        place.astype(np.uint32),
        np.stack([groups, groups[::-1]]),
        degrees,
        np.searchsorted(block, np.arange(groups[-1, 1] + 1)).astype(np.uint32),
        np.column_stack([start, BLOCK * mask_rows.reshape(masks.shape)]).astype(np.uint32).ravel(),
        _spread(codes),
        np.column_stack([block[earlier], np.flatnonzero(earlier)]).astype(np.uint32),
        2 * team.spins.aligned + int(halves[halves < 0].sum()),
        abs(int(halves[0])),
        *[np.empty(0)] * 5,
    )


def _blocks(colour: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The place of each site, and the groups of equal colour and row. A spare block lies before the first."""
    rows = row.max() + 1
    kinds, kind, sizes = np.unique(colour * rows + row, return_inverse=True, return_counts=True)
    edges = 1 + np.r_[0, np.cumsum(-(-sizes // BLOCK))]
    place, order = np.empty(len(kind), np.int64), np.argsort(kind, kind="stable")
    place[order] = np.arange(len(kind)) + np.repeat(BLOCK * edges[:-1] - (np.cumsum(sizes) - sizes), sizes)
    return place, np.column_stack([edges[:-1], edges[1:], kinds % rows])


def _pieces(bonds: np.ndarray, negative: np.ndarray) -> tuple[np.ndarray, ...]:
    """Ends of bonds share a piece if they lie in one block and their partners equally far away.

    Returns for each piece its block, its start, its two masks with a bit for each site, and whether it looks back.
    """
    here, there = np.concatenate([bonds, bonds[:, ::-1]]).T
    size, negative = BLOCK * (here.max() // BLOCK + 1), np.tile(negative, 2)
    block, bit = np.divmod(here, BLOCK)
    pair = here * size + there
    order = np.argsort(pair, kind="stable")
    twin = np.empty_like(pair)  # two bonds between the same sites need a piece each
    twin[order] = np.arange(len(pair)) - np.searchsorted(pair[order], pair[order])
    key = (block * size + there - bit) * (twin.max() + 1) + twin
    _, first, piece = np.unique(key, return_index=True, return_inverse=True)
    masks = np.bincount(2 * piece + negative, 2.0**bit, 2 * len(first)).astype(np.uint32).reshape(-1, 2)
    return block[first], (there - bit)[first], masks, (there < here)[first]


def _spread(codes: np.ndarray) -> np.ndarray:
    """Each bit for all the walkers."""
    masks = aligned_zeros((len(codes), BLOCK), np.uint16)
    masks[:] = np.unpackbits(codes.astype("<u4").view(np.uint8), bitorder="little").reshape(masks.shape)
    masks *= 2**LANES - 1
    return masks
