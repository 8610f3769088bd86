"""The MacroMC chain: draw samples from a pool, and accept or reject them by Ω·W."""

import numpy as np
from numba import uint32

from macromc.kernels.cache import kernel
from macromc.kernels.simd import prefetch, store
from macromc.kernels.streams import exponential, load_streams, next_bits, store_streams
from macromc.kernels.vector import LANES

_LOOK_AHEAD = 32


@kernel
def draw_proposals(
    samples: np.ndarray, state: np.ndarray, index: np.ndarray, drawn: np.ndarray, allowance: np.ndarray
) -> None:
    """Copy the rows `index` of `samples` into the columns of `drawn`, and fill `allowance` with −ln u."""
    streams = load_streams(state)
    for row in range(len(allowance) // LANES):
        bits, streams = next_bits(streams)
        store(allowance, row, exponential(bits))
    store_streams(state, streams)
    width = samples.shape[1]
    for step in range(len(index)):
        coming = index[min(step + _LOOK_AHEAD, len(index) - 1)] * width
        prefetch(samples, coming)
        prefetch(samples, coming + width - 1)
        for column in range(width):
            drawn[column, step] = samples[np.uintp(index[step]), column]


@kernel
def run_chains(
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
        beta, current, column, stay, moves = betas[chain], ln_weight[chain], uint32(0), 0, 0
        dwell[chain, 0] = 0
        for step in range(len(energy)):
            proposed = ln_dos[step] - beta * energy[step]
            accept = current <= proposed + allowance[step]
            # Arithmetic in place of branches, which the processor could not predict.
            keep = np.int64(accept) - 1
            current_bits, proposed_bits = (
                np.float64(current).view(np.int64),
                np.float64(proposed).view(np.int64),
            )
            current = np.int64((current_bits & keep) | (proposed_bits & ~keep)).view(np.float64)
            column = uint32((column & keep) | ((step + 1) & ~keep))
            stay = int(stay & keep) + 1
            moves += accept
            dwell[chain, step + 1] = 0
            dwell[chain, column] = stay
        ln_weight[chain], held[chain] = current, column
        accepted[chain] += moves
