"""Where the Binder cumulants of two sizes cross."""

import numpy as np

from macromc.values.density import jackknife_error
from macromc.values.measurement import Measurement
from macromc.values.thermo_table import Thermo, require_comparable

_SIGNIFICANT = 3  # standard errors


def binder_crossing(first: Thermo, second: Thermo) -> Measurement:
    """The temperature at which the Binder cumulants of two sizes are equal.

    Far from a transition the curves coincide, and noise crosses them too. So this is the steepest change of sign
    between a clear gap of one sign and a clear gap of the other.

    Parameters
    ----------
    first, second : Thermo
        From independent pools, at the same temperatures, and with their replicas.

    Returns
    -------
    Measurement
        NaN if the curves do not clearly cross. Its error is statistical; the crossing still drifts with the sizes.
    """
    require_comparable([first, second], "binder")
    order = np.argsort(first["temperature"])
    temperature, gap = first["temperature"][order], (first["binder"] - second["binder"])[order]
    error = np.hypot(first["binder_err"], second["binder_err"])[order]
    above, below = gap > _SIGNIFICANT * error, gap < -_SIGNIFICANT * error
    between = np.zeros(len(gap) - 1, bool)
    for earlier, later in ((above, below), (below, above)):
        between |= np.logical_or.accumulate(earlier)[:-1] & np.logical_or.accumulate(later[::-1])[::-1][1:]
    steepness = np.where(between & (gap[1:] * gap[:-1] < 0), np.abs(np.diff(gap)), 0)
    if not steepness.any():
        return Measurement(np.nan, np.nan)
    left = int(np.argmax(steepness))
    pair = order[left : left + 2]

    def root(gaps: np.ndarray) -> np.ndarray:
        before, after = np.moveaxis(gaps[..., pair], -1, 0)
        return temperature[left] + np.diff(temperature)[left] * before / (before - after)

    errors = [
        jackknife_error(root(one.replicas["binder"] - other["binder"]))
        for one, other in ((first, second), (second, first))
    ]
    return Measurement(float(root(first["binder"] - second["binder"])), float(np.hypot(*errors)))
