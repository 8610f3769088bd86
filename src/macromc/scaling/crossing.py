"""The temperature at which some function of each size has the same value for all, but for corrections."""

from collections.abc import Callable, Sequence

import numpy as np

from macromc.scaling.extrapolation import extrapolate
from macromc.scaling.sized import Sized, measured
from macromc.values.measurement import Measurement

_STEPS = 6


def common_point(
    sizes: Sequence[Sized], function: Callable[[Sized, np.ndarray], np.ndarray], start: float, scale: float
) -> tuple[Measurement, Measurement] | None:
    """The temperature and that value. Nothing if the fit leads out of what the sizes cover."""
    beta, lengths = 1 / start, [sized.length for sized in sizes]
    limits = max(1 / sized.high for sized in sizes), min(1 / sized.low for sized in sizes)
    if limits[0] >= limits[1]:
        return None
    beta, nudge = float(np.clip(beta, *limits)), 1e-3 * (limits[1] - limits[0])
    for _ in range(_STEPS):
        values = [function(sized, beta + np.array([-nudge, 0, nudge])) for sized in sizes]
        slopes = np.array([(own[0, 2] - own[0, 0]) / (2 * nudge) for own in values])
        value, shift = extrapolate(lengths, [measured(own[:, 1]) for own in values], [-slopes], scale)
        wanted = beta + shift.value
        beta = float(np.clip(wanted, *limits))
    if beta != wanted or abs(shift.value) > shift.error:
        return None
    return Measurement(1 / beta, shift.error / beta**2), value
