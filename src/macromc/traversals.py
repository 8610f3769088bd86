"""Counts how often walkers cross their window."""

import numpy as np

_END_ZONE = 0.1  # of the window, at either end


def count_traversals(level: np.ndarray, window: tuple[int, int], last_end: np.ndarray) -> np.ndarray:
    """One-way trips of each walker in `level[walker, sweep]`.

    `last_end` (−1 low, 1 high, 0 neither yet) is read and updated, so that a walk can be fed in pieces.
    """
    zone = _END_ZONE * (window[1] - window[0])
    trips = np.zeros(len(level), np.int64)
    for walker, series in enumerate(level):
        ends = (series >= window[1] - zone).astype(np.int8) - (series <= window[0] + zone)
        ends = np.concatenate([last_end[walker : walker + 1], ends])
        ends = ends[ends != 0]
        if len(ends):
            trips[walker], last_end[walker] = np.count_nonzero(np.diff(ends)), ends[-1]
    return trips
