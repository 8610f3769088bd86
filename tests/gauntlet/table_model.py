"""Any `System` as a custom model."""

import math

import numpy as np

from macromc import CustomModel


class TableModel(CustomModel):
    """`data[site, 0]` holds q, the number of bonds, the site's energies and then its share of each observable.

    `data[site, k]` holds the other end of its k-th bond, and then that bond's table.
    """

    def __init__(self, system, start, ground_states=None, **facts):
        n, q = system.n_sites, system.q
        self.observables, self.ground_states, self._start = tuple(system.site_sums), ground_states, start
        own = np.hstack([system.site_tables, *system.site_sums.values()])
        data = np.zeros((n, 1 + max(map(len, system.links)), max(2 + own.shape[1], 1 + q * q)))
        for site, links in enumerate(system.links):
            data[site, 0, : 2 + own.shape[1]] = q, len(links), *own[site]
            for k, (other, table) in enumerate(links, 1):
                data[site, k, : 1 + q * q] = other, *table.ravel()
        super().__init__(n, n_sites=n, ln_states=n * math.log(q), data=data, **facts)

    def initial_state(self):
        return np.array(self._start, np.int8)

    @staticmethod
    def energy(state, data):
        q, total = int(data[0, 0, 0]), 0.0
        for site in range(len(state)):
            own = int(state[site])
            total += data[site, 0, 2 + own]
            for k in range(1, 1 + int(data[site, 0, 1])):
                other = int(data[site, k, 0])
                if other < site:
                    total += data[site, k, 1 + own * q + int(state[other])]
        return total

    @staticmethod
    def propose(state, data, site, uniform):
        q, old = int(data[site, 0, 0]), int(state[site])
        new = old + 1 + int(uniform * (q - 1))
        if new >= q:
            new -= q
        change = data[site, 0, 2 + new] - data[site, 0, 2 + old]
        for k in range(1, 1 + int(data[site, 0, 1])):
            column = 1 + int(state[int(data[site, k, 0])])
            change += data[site, k, column + new * q] - data[site, k, column + old * q]
        return new, change

    @staticmethod
    def measure(state, data, out):
        q = int(data[0, 0, 0])
        for k in range(len(out)):
            total = 0.0
            for site in range(len(state)):
                total += data[site, 0, 2 + (k + 1) * q + int(state[site])]
            out[k] = total / len(state)
