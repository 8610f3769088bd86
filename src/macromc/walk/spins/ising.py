"""Spins of ±1 with any couplings and fields. Bit w of `state[site]` is set where walker w has −1."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import float32, int32, int64, uint16, uint32, uint64

from macromc.walk import hooks
from macromc.walk.compiler import simd
from macromc.walk.compiler.kernels import inlined
from macromc.walk.compiler.shuffles import has_mask_registers
from macromc.walk.compiler.simd import convert, lane, lane_numbers, lesser, load, splat, store, to_bits, to_mask, where
from macromc.walk.compiler.streams import Streams
from macromc.walk.compiler.vector import LANES, Vector
from macromc.walk.hooks import BROAD_REACH, Lanes, Weights, implements
from macromc.walk.spins.few_states import TableTeam
from macromc.walk.spins.graph import Graph, constant, coupling_bits, degree, field_bits, make_graph, neighbour, row_of
from macromc.walk.spins.order import OrderSums, order_sums
from macromc.walk.team import once_per_model

_MOST_PLAIN_NEIGHBOURS = 127  # twice as many must fit a byte
_COUNTER_BITS = 64 // (2 * BROAD_REACH + 1)
_COUNTER_FULL = 2**_COUNTER_BITS - 1


class IsingSpins(NamedTuple):
    """A flip changes the position by the site's constant, less the coupling to each neighbour that differs, and less
    its field if it is down. So couplings and fields are in half quanta."""

    n_sites: int
    state: np.ndarray
    graph: Graph
    in_field: bool
    aligned: int  # the position with all spins up
    order: OrderSums


class PlainIsingSpins(IsingSpins):
    """There is no field, every site has the same even number of bonds, and breaking two raises the position by one."""


hooks.RANDOM_WORDS[IsingSpins] = 0


@inlined
def _paired(bits: Vector) -> Vector:
    """Those of walkers w and w + 8, a byte apart. Sums up to 255 then take only one of AVX2's registers for all 16."""
    return bits & (splat(0x101, int32) << (lane_numbers() & 7))


@inlined
def _unpaired(sums: Vector) -> Vector:
    return (sums >> lane_numbers()) & 255


@implements(hooks.look_ahead, IsingSpins)
def _look_ahead(spins: IsingSpins, site: int) -> None:
    simd.prefetch(spins.graph.kind, site)
    simd.prefetch(spins.state, site)


@implements(hooks.propose, IsingSpins)
def _propose(spins: IsingSpins, site: int, bits: Vector) -> Any:
    own = spins.state[site]
    row = row_of(spins.graph, site)
    change = splat(constant(spins.graph, row), int32)
    if spins.in_field:
        change = where(to_mask(own), change - field_bits(spins.graph, row), change)
    for j in range(degree(spins.graph)):
        differs = to_mask(own ^ spins.state[neighbour(spins.graph, site, row, j)])
        change = where(differs, change - coupling_bits(spins.graph, row, j), change)
    return change, own


@implements(hooks.propose, PlainIsingSpins)
def _propose_plain(spins: PlainIsingSpins, site: int, bits: Vector) -> Any:
    own, row, bonds = spins.state[site], row_of(spins.graph, site), degree(spins.graph)
    if has_mask_registers():
        change = splat(bonds // 2, int32)
        for j in range(bonds):
            change = where(to_mask(own ^ spins.state[neighbour(spins.graph, site, row, j)]), change - 1, change)
        return change, own
    sums = _paired(~simd.splat_word(spins.state, site)) * bonds
    for j in range(bonds):
        sums += _paired(simd.splat_word(spins.state, neighbour(spins.graph, site, row, j)))
    excess = _unpaired(sums) - bonds  # in size, the number of neighbours that differ
    return bonds // 2 - where(excess < 0, 0 - excess, excess), own


@implements(hooks.commit, IsingSpins)
def _commit(spins: IsingSpins, site: int, proposal: int, accepted: Vector) -> None:
    spins.state[site] = proposal ^ to_bits(accepted)


@implements(hooks.count_all_proposals, IsingSpins)
def _count_all_proposals(spins: IsingSpins, lanes: Lanes, weights: Weights) -> None:
    width = 2 * weights.reach + 1
    here = (load(lanes.position, 0) >> lanes.shift) + load(weights.row, 0)
    for start in range(0, spins.n_sites, _COUNTER_FULL):
        packed = splat(0, uint64)
        for site in range(start, lesser(start + _COUNTER_FULL, spins.n_sites)):
            change = hooks.propose(spins, uint64(site), splat(0, uint32))[0]
            packed += splat(1, uint64) << convert((change + width // 2) * _COUNTER_BITS, uint64)
        for walker in range(LANES):
            row, counters = uint32(lane(here, walker)), int64(lane(packed, walker))
            for column in range(width):
                weights.counts[row, column] += (counters >> (column * _COUNTER_BITS)) & _COUNTER_FULL


@implements(hooks.sum_spins, IsingSpins)
def _sum_spins(spins: IsingSpins, start: int, stop: int) -> None:
    sums = splat(0, int32)
    for index in range(start, stop):
        sums += _paired(simd.splat_word(spins.state, spins.order.sites[np.uintp(index)]))
    store(spins.order.totals, 0, (stop - start) - 2 * convert(_unpaired(sums), float32))


@inlined
def locate(spins: IsingSpins) -> Vector:
    """The position, from the configuration of a model without a field."""
    halves = splat(2 * spins.aligned, uint32)
    for site in range(spins.n_sites):
        own, row = spins.state[np.uintp(site)], row_of(spins.graph, site)
        for j in range(degree(spins.graph)):
            other = neighbour(spins.graph, site, row, j)
            if np.intp(other) < site:
                halves = where(to_mask(own ^ spins.state[other]), halves + coupling_bits(spins.graph, row, j), halves)
    return convert(halves >> 1, int32)


@implements(hooks.undo, IsingSpins)
def _undo(spins: IsingSpins, before: np.ndarray, rejected: Vector) -> None:
    bits = to_bits(rejected)
    for site in range(spins.n_sites):
        spins.state[np.uintp(site)] ^= uint16((spins.state[np.uintp(site)] ^ before[np.uintp(site)]) & bits)


@implements(hooks.draw_mirror, IsingSpins)
def _draw_mirror(spins: IsingSpins, streams: Streams) -> Any:
    return 0, streams


@implements(hooks.bond_rise, IsingSpins)
def _bond_rise(spins: IsingSpins, mirror: int, site: int, other: int, coupling_bits: int) -> Vector:
    return where(to_mask(spins.state[site] ^ spins.state[other]), splat(-1, int32), 1) * coupling_bits


@implements(hooks.site_rise, IsingSpins)
def _site_rise(spins: IsingSpins, mirror: int, site: int, field_bits: int) -> Vector:
    return where(to_mask(spins.state[site]), splat(-1, int32), 1) * field_bits


@implements(hooks.reflect, IsingSpins)
def _reflect(spins: IsingSpins, mirror: int, site: int, chosen: Vector) -> None:
    spins.state[site] ^= to_bits(chosen)


class IsingTeam(TableTeam):
    def _prepare(self) -> None:
        self.configuration = np.zeros(self.model.n_sites + 1, np.uint16)[:-1]  # the kernel reads two sites at a time
        self._start()
        self.spins = self._shared()._replace(state=self.configuration, order=order_sums(self.model.order))

    @once_per_model
    def _shared(self) -> IsingSpins:
        model, tables = self.model, self.model.walk_tables
        couplings, fields = (np.rint(2 * table[:, 1] / self.quantum) for table in (tables.bonds, tables.sites))
        neighbours, strengths = model.lattice.neighbour_table(couplings.astype(np.int32))
        graph = make_graph(neighbours, strengths, fields.astype(np.int32), (strengths.sum(axis=1) + fields) / 2)
        plain = (strengths == 1).all() and not model.in_field and graph.degree <= _MOST_PLAIN_NEIGHBOURS
        aligned = math.floor((tables.aligned - self.bottom) / self.quantum + 0.25)
        return (PlainIsingSpins if plain else IsingSpins)(
            model.n_sites, np.empty(0), graph, model.in_field, aligned, order_sums(model.order)
        )

    def _states(self, walkers: int | slice) -> np.ndarray:
        return (self.configuration >> np.arange(LANES, dtype=np.uint16)[walkers, None] & 1).astype(np.int8)

    def _set_all(self, states: np.ndarray) -> None:
        self.configuration[:] = states * (2**LANES - 1)

    def _disorder(self) -> None:
        self.configuration[:] = self.random.integers(0, 2**LANES, self.model.n_sites, np.uint16)
