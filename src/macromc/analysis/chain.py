"""The paper's MacroMC: a Markov chain that draws its proposals from the pool, and accepts them by Ω·W."""

import numpy as np

from macromc.analysis.coverage import Combination
from macromc.analysis.ensemble import Ensemble
from macromc.runtime.seeds import generator
from macromc.walk.compiler.kernels import kernel
from macromc.walk.compiler.simd import lesser, prefetch_far, store
from macromc.walk.compiler.streams import exponential, load_streams, next_bits, store_streams
from macromc.walk.compiler.vector import LANES

_BLOCK = 750 * LANES  # not a power of two, whose rows would collide in the cache
_WARM_UP_BLOCKS = 2
_LOOK_AHEAD = 48


class Chains:
    """One chain for each β. They share their proposals, so that a pass over the pool serves them all."""

    def __init__(self, ensemble: Ensemble, betas: np.ndarray, random: np.random.Generator) -> None:
        self.ensemble, self.betas, self.random = ensemble, betas, random
        self.streams = random.integers(1, 2**32, (4, LANES), np.uint32)
        self.ln_weight = np.full(len(betas), -np.inf)
        self.held = np.zeros((len(betas), len(ensemble.moment_names)))
        self.accepted = np.zeros(len(betas), np.int64)
        self._dwell = np.empty((len(betas), _BLOCK + 1))
        self._drawn = np.empty((ensemble.samples.shape[1], _BLOCK))
        self._moments = np.empty((len(ensemble.moment_names), _BLOCK))
        self._allowance = np.empty(_BLOCK, np.float32)
        for _ in range(_WARM_UP_BLOCKS):
            self._block(_BLOCK)
        self.accepted[:] = 0

    def sums(self, steps: int) -> np.ndarray:
        """Of the moments over the next `steps` steps, as `[chain, moment]`."""
        total = np.zeros_like(self.held)
        for start in range(0, steps, _BLOCK):
            before, moments, dwell = self._block(min(_BLOCK, steps - start))
            total += dwell[:, :1] * before + dwell[:, 1:] @ moments.T
        return total

    def energies(self, steps: int) -> np.ndarray:
        """The total energy at each of the next `steps` steps of the first chain."""
        pieces = []
        for start in range(0, steps, _BLOCK):
            before, moments, dwell = self._block(min(_BLOCK, steps - start))
            pieces.append(np.repeat(np.r_[before[0, 0], moments[0]], dwell[0].astype(np.intp)))
        return np.concatenate(pieces) + self.ensemble.reference

    def _block(self, steps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        drawn, allowance, moments = self._drawn, self._allowance, self._moments[:, :steps]
        _draw_proposals(
            self.ensemble.samples, self.ensemble.table, self.streams, self.random.random(steps), drawn, allowance
        )
        column = np.empty(len(self.betas), np.int64)
        energy, ln_dos = drawn[0, :steps], drawn[1, :steps]
        betas = self.betas * self.ensemble.scales[0]
        _run_chains(energy, ln_dos, allowance, betas, self.ln_weight, self._dwell, column, self.accepted)
        for row, values in zip(moments, self.ensemble.moments(drawn[:, :steps]).values(), strict=True):
            row[:] = values
        before = self.held
        self.held = np.where(column[:, None] > 0, moments[:, column - 1].T, before)
        return before, moments, self._dwell[:, : steps + 1]


def redraw(pools: Combination, chains: int, steps: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Independent chains of about `steps` steps, each averaged in as many batches as the pools have units. Their means
    as `[chain, batch, temperature, moment]`, and the acceptance at each temperature."""
    batch, count = -(-steps // pools.n_units), len(pools.temperatures)
    means, acceptance = np.zeros((chains, pools.n_units, count, len(pools.first.moment_names))), np.zeros(count)
    for number, (ensemble, share) in enumerate(zip(pools.ensembles, pools.shares, strict=True)):
        if (used := share > 0).any():
            random, accepted = generator(seed, "chain", number), np.zeros(used.sum())
            for by_batch in means:
                chain = Chains(ensemble, 1 / pools.temperatures[used], random)
                by_batch[:, used] += share[used, None] * np.array([chain.sums(batch) / batch for _ in by_batch])
                accepted += chain.accepted
            acceptance[used] += share[used] * (accepted / (chains * pools.n_units * batch))
    return means, acceptance


@kernel
def _draw_proposals(
    samples: np.ndarray,
    table: np.ndarray,
    state: np.ndarray,
    uniform: np.ndarray,
    drawn: np.ndarray,
    allowance: np.ndarray,
) -> None:
    """Copy the rows of `samples` that `uniform` points at into the columns of `drawn`, with their ln Ω in
    place of their row of the table, and fill `allowance` with −ln u."""
    streams = load_streams(state)
    for row in range(len(allowance) // LANES):
        bits, streams = next_bits(streams)
        store(allowance, row, exponential(bits))
    store_streams(state, streams)
    count, width = samples.shape
    for step in range(len(uniform)):
        coming = np.intp(uniform[np.uintp(lesser(step + _LOOK_AHEAD, len(uniform) - 1))] * count) * width
        prefetch_far(samples, coming)
        prefetch_far(samples, coming + width - 1)
        sample = np.uintp(np.intp(uniform[step] * count))
        drawn[0, step], drawn[1, step] = samples[sample, 0], table[np.uintp(np.intp(samples[sample, 1]))]
        for column in range(2, width):
            drawn[np.uintp(column), step] = samples[sample, np.uintp(column)]


@kernel
def _run_chains(
    energy: np.ndarray,
    ln_dos: np.ndarray,
    allowance: np.ndarray,
    betas: np.ndarray,
    ln_weight: np.ndarray,
    dwell: np.ndarray,
    held: np.ndarray,
    accepted: np.ndarray,
) -> None:
    """One chain for each β, all offered the same proposals.

    `dwell[chain, k + 1]` becomes the number of steps spent on proposal k, and `dwell[chain, 0]` that spent
    on the sample held before, whose `ln_weight` is updated. `held` is the column held at the end.
    """
    for chain in range(len(betas)):
        beta, current, column, stay, moves = betas[chain], ln_weight[chain], 0, 0, 0
        dwell[chain, 0] = 0
        for step in range(len(energy)):
            proposed = ln_dos[step] - beta * energy[step]
            if current <= proposed + allowance[step]:
                current, column, stay = proposed, step + 1, 0
                moves += 1
            stay += 1
            dwell[chain, step + 1] = 0
            dwell[chain, np.uintp(column)] = stay
        ln_weight[chain], held[chain] = current, column
        accepted[chain] += moves
