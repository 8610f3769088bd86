"""The general description that the oracle works on, and the order in which it visits the sites."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class System:
    """H = Σ pair_tables[b, s_i, s_j] + Σ site_tables[i, s_i], where `pairs[b]` is (i, j). Pairs may repeat."""

    pairs: np.ndarray
    pair_tables: np.ndarray
    site_tables: np.ndarray
    site_sums: dict[str, np.ndarray] = field(default_factory=dict)  # observables Σ table[i, s_i] / N
    symmetric: bool = False  # any one site may be held in state 0, which saves a factor of q
    given_order: tuple[int, ...] = ()

    @property
    def n_sites(self):
        return len(self.site_tables)

    @property
    def q(self):
        return self.site_tables.shape[1]

    @cached_property
    def rounding(self):
        """Energies that differ by less are one level; a false gap of 1e-16 would swamp a specific heat of 1e-35."""
        return 1e-13 * (np.abs(self.pair_tables).max(axis=(1, 2)).sum() + np.abs(self.site_tables).max(axis=1).sum())

    @cached_property
    def links(self):
        """For each site, its bonds as (other site, table[own state, other state])."""
        links = [[] for _ in range(self.n_sites)]
        for (i, j), table in zip(self.pairs.tolist(), self.pair_tables, strict=True):
            links[i].append((j, table))
            links[j].append((i, table.T))
        return links

    @cached_property
    def order(self):
        return self.given_order or min(tuple(range(self.n_sites)), self._greedy_order(), key=self._cost_of)

    @property
    def cost(self):
        """How many frontier states one pass of the transfer matrix visits."""
        return self._cost_of(self.order)

    def cost_with(self, q):
        """The same if each site had q states."""
        return self._cost_of(self.order, q)

    def closing(self, order):
        """For each step, the sites that leave the frontier because their last neighbour has joined it."""
        step_of = {site: step for step, site in enumerate(order)}
        closed = [[] for _ in order]
        for site in order:
            closed[max([step_of[site], *(step_of[other] for other, _ in self.links[site])])].append(site)
        return closed

    def energy(self, states):
        """The first axis of `states` is the site."""
        bonds = zip(self.pairs, self.pair_tables, strict=True)
        on_sites = sum(table[state] for table, state in zip(self.site_tables, states, strict=True))
        return on_sites + sum(table[states[i], states[j]] for (i, j), table in bonds)

    def _cost_of(self, order, q=None):
        q, width, total = q or self.q, 0, 0
        for closed in self.closing(order):
            total += q ** (width + 1)
            width += 1 - len(closed)
        return total // (q if self.symmetric else 1)

    def _greedy_order(self):
        """Each time the site that widens the frontier least; among equals, one that continues the newest branch."""
        waiting = [{other for other, _ in links} for links in self.links]
        step_of = {}

        def harm(site):
            placed = {other for other, _ in self.links[site] if other in step_of}
            growth = bool(waiting[site]) - sum(len(waiting[other]) == 1 for other in placed)
            return growth, -max((step_of[other] for other in placed), default=-1), len(waiting[site])

        while len(step_of) < self.n_sites:
            site = min((site for site in range(self.n_sites) if site not in step_of), key=harm)
            step_of[site] = len(step_of)
            for other, _ in self.links[site]:
                waiting[other].discard(site)
        return tuple(step_of)
