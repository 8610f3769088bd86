"""Pseudocritical temperatures: where finite lattices show a transition. Those that lie together make a candidate."""

import math
from dataclasses import dataclass, field

import numpy as np

from macromc.models.base import Model
from macromc.models.lattice_model import LatticeModel
from macromc.results.dos import jackknife_error
from macromc.transitions.helicity import helicity_jump, weber_minnhagen_crossing
from macromc.transitions.sampled_size import Peak, SampledSize, shared_betas

_TOGETHER = 1.5  # a ratio of temperatures, within which they belong to one transition
_GROWTH = 0.02  # d ln C / d ln L of a peak that has not stopped growing
_CLEAR = 4  # standard errors
_DISORDERED = 0.35  # the order falls with N by a power of 1/2 in the disordered phase, where cumulants cross too
_LEAST_GAP = 2e-4  # between Binder cumulants; splines may differ by less

# Of the `peak` of the specific heat, the `jump` of the helicity modulus, and the `binder` and `weber_minnhagen`
# crossings with the next smaller size.
Pseudocritical = dict[str, float]


def best_estimate(temperatures: Pseudocritical) -> float:
    return next(temperatures[name] for name in ("binder", "weber_minnhagen", "jump", "peak") if name in temperatures)


@dataclass
class Candidate:
    """As the two smallest sizes show it."""

    small: Pseudocritical = field(default_factory=dict)
    large: Pseudocritical = field(default_factory=dict)
    peak_height: float = 0.0
    peak_grows: bool = False

    @property
    def temperature(self) -> float:
        return best_estimate(self.large)

    @property
    def promising(self) -> bool:
        return self.peak_grows or set(self.large) != {"peak"}

    @property
    def description(self) -> str:
        peak = "growing-peak" if self.peak_grows else "peak"
        words = {"peak": peak, "binder": "binder-crossing", "jump": "helicity-jump"}
        return " ".join(words[name] for name in self.large if name in words)


def find_candidates(small: SampledSize, large: SampledSize) -> list[Candidate]:
    """The highest peaks first."""
    found = []
    for peak in large.peaks:
        candidate = Candidate({}, {"peak": peak.temperature.value}, peak.height.value, peak_grows=True)
        earlier = small.peak_near(peak.temperature.value)
        if earlier and _near(earlier.temperature.value, peak.temperature.value):
            candidate.small["peak"] = earlier.temperature.value
            candidate.peak_grows = grows(earlier, peak, large.length / small.length)
        found.append(candidate)
    for temperature in binder_crossings(small, large):
        _nearest(found, temperature).large["binder"] = temperature
    if jump := helicity_jump(large):
        candidate = _nearest(found, jump)
        candidate.small["jump"] = helicity_jump(small) or jump
        candidate.large |= {"jump": jump, "weber_minnhagen": weber_minnhagen_crossing(small, large) or 0.85 * jump}
    return found


def grows(small: Peak, large: Peak, ratio: float) -> bool:
    """`ratio` is that of their sizes."""
    (before, one), (after, other) = small.height, large.height
    return after > before * ratio**_GROWTH + 2 * math.hypot(one, other)


def binder_crossings(small: SampledSize, large: SampledSize) -> list[float]:
    """Where the larger size is clearly the more ordered on one side, and clearly the less on the other."""
    if not small.order_parameter or not len(betas := shared_betas(small, large)):
        return []
    one, other = (each.curve("binder")(betas) for each in (small, large))
    gap, error = other[0] - one[0], np.hypot(jackknife_error(one[1:]), jackknife_error(other[1:]))
    clear = np.flatnonzero(np.abs(gap) > _CLEAR * error + _least_gap(large.model))
    found = []
    for turn in np.flatnonzero(np.diff(np.sign(gap[clear]))):
        between = slice(clear[turn], clear[turn + 1] + 1)
        at = clear[turn] + int(np.argmin(np.abs(gap[between])))
        if keeps_order(small, large, betas[at], _DISORDERED):
            found.append(float(1 / betas[at]))
    return found


def _least_gap(model: Model) -> float:
    """The cumulant of an order with n components changes by only 2/3n between the phases."""
    if not (isinstance(model, LatticeModel) and model.continuous and model.order.patterns is not None):
        return _LEAST_GAP
    return _LEAST_GAP / len(model.order.patterns)


def keeps_order(small: SampledSize, large: SampledSize, betas: np.ndarray, power: float) -> np.ndarray:
    """Whether it falls more slowly than that power of N. So do rare flips in a frozen phase, but their cumulant is far
    below zero."""
    before, after = (each.curve("order")(betas)[0] for each in (small, large))
    slowly = after > before * (large.model.n_sites / small.model.n_sites) ** -power
    return slowly & (np.interp(1 / betas, large.thermo["temperature"], np.nan_to_num(large.thermo["binder"])) > 0)


def _near(one: float, other: float) -> bool:
    return max(one, other) < _TOGETHER * min(one, other)


def _nearest(found: list[Candidate], temperature: float) -> Candidate:
    """Adds one if none is near."""
    near = [each for each in found if _near(each.large.get("peak") or each.temperature, temperature)]
    if not near:
        found.append(Candidate())
        return found[-1]
    return min(near, key=lambda each: abs(math.log((each.large.get("peak") or each.temperature) / temperature)))
