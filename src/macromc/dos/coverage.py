"""At which temperatures a window of energies holds nearly all the Boltzmann weight."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from macromc.models.base import facts_of
from macromc.results.dos import Dos, log_sum_exp
from macromc.runtime.errors import MacroMCError
from macromc.runtime.temperatures import COLDEST, HOTTEST

MOST_WEIGHT_BEYOND = 1e-3  # at a temperature that counts as covered; C is then about 1 % too low
_CLEAR_RISE = 2.0  # of ln weight: a slope taken over this much is not spoilt by noise
_SIGNIFICANT = 3.0  # standard errors
_EDGE_PRECISION = 1e-7  # of ln T


def weight_beyond(dos: Dos, temperature: float) -> float:
    """The estimated share of the Boltzmann weight that lies outside the listed energies.

    Each tail is continued geometrically, which overstates one that falls ever faster.
    The share is 1 if the weight still rises at an end that is not an end of the spectrum.
    """
    if dos.sampled_for and dos.sampled_for[0] <= temperature <= dos.sampled_for[1]:
        return 0.0
    ln_weight = dos.ln_dos - (dos.energy - dos.energy[0]) / temperature
    ln_weight -= ln_weight.max()
    ln_weight -= log_sum_exp(ln_weight)
    level, (low_reached, high_reached) = dos.level, dos.ends_reached
    tails = 0.0
    if not low_reached:
        tails += _tail_weight(level - level[0], ln_weight, room=level[0])
    if not low_reached and dos.normalised and dos.model.ground_states:  # the gap above them defeats a smooth tail
        ln_ratio = math.log(dos.model.ground_states) - dos.ln_dos[0] + level[0] * dos.model.levels.step / temperature
        tails = max(tails, math.exp(min(ln_weight[0] + ln_ratio, 50)))
    if not high_reached:
        tails += _tail_weight(level[-1] - level[::-1], ln_weight[::-1], dos.model.levels.count - 1 - level[-1])
    return 1.0 if math.isinf(tails) else tails / (1 + tails)


def require_covered(
    dos: Dos, temperatures: Iterable[float], too_coarse: Callable[[float], bool] = lambda temperature: False
) -> None:
    """`too_coarse` tells where the caller cannot do with the width of the bins."""

    def outside(temperature: float) -> float:
        return 1.0 if too_coarse(temperature) else weight_beyond(dos, temperature)

    for temperature in temperatures:
        if outside(temperature) <= MOST_WEIGHT_BEYOND:
            continue
        cause = f"the energy fluctuates by less than half the bin width of {dos.model.levels.step:g}"
        if weight_beyond(dos, temperature) > MOST_WEIGHT_BEYOND:
            cause = (
                f"too much of the Boltzmann weight may lie beyond the listed energies, {dos.energy[0]:.10g} to "
                f"{dos.energy[-1]:.10g} (`macromc correct` with these temperatures extends them; if they are the "
                "whole spectrum, write `# complete: yes`)"
            )
        covered = covered_range(outside, MOST_WEIGHT_BEYOND, facts_of(dos.model).energy_scale, central_temperature(dos))
        raise MacroMCError(f"at T = {temperature:.10g} {cause}; this DOS covers {describe_range(covered)}")


def central_temperature(dos: Dos) -> float | None:
    """Where both ends of the window weigh the same, if that is at T > 0: a hint for `covered_range`."""
    beta = float((dos.ln_dos[-1] - dos.ln_dos[0]) / (dos.energy[-1] - dos.energy[0]))
    return 1 / beta if beta > 0 else None


def covered_range(
    outside: Callable[[float], float], limit: float, energy_scale: float, hint: float | None = None
) -> tuple[float, float] | None:
    """The interval of T where `outside(T) <= limit`, the one nearest to `hint` if there are several.

    An open end is `COLDEST` or `HOTTEST`. Without a hint, a window is found only if `outside` dips
    within some 5 % of it.
    """
    ln_centre = math.log(hint or energy_scale)
    offsets = np.r_[0, np.geomspace(1e-5, 1, 60), -np.geomspace(1e-5, 1, 60)] if hint else np.empty(0)
    grid = np.r_[ln_centre + offsets, math.log(energy_scale) + np.linspace(-7, 7, 141)]
    grid = np.unique(np.r_[math.log(COLDEST), grid, math.log(HOTTEST)])

    def excess(ln_t: float) -> float:
        share = outside(min(max(math.exp(ln_t), COLDEST), HOTTEST))
        return math.inf if math.isnan(share) else share - limit

    excesses = np.array([excess(ln_t) for ln_t in grid])
    while excesses.min() > 0:  # close in on the dip
        best = int(excesses.argmin())
        left, right = grid[np.clip([best - 1, best + 1], 0, len(grid) - 1)]
        if right - left < _EDGE_PRECISION:
            return None
        grid = np.unique(np.r_[np.linspace(left, grid[best], 5), np.linspace(grid[best], right, 5)])
        excesses = np.array([excess(ln_t) for ln_t in grid])
    start = np.where(excesses <= 0, np.abs(grid - ln_centre), np.inf).argmin()
    refused = np.flatnonzero(excesses > 0)
    below, above = refused[refused < start], refused[refused > start]
    return (
        _edge(excess, grid[below[-1] + 1], grid[below[-1]]) if below.size else COLDEST,
        _edge(excess, grid[above[0] - 1], grid[above[0]]) if above.size else HOTTEST,
    )


def describe_range(covered: tuple[float, float] | None) -> str:
    """A phrase to follow "covers". It is rounded inwards, so the temperatures that it names are covered."""
    if covered is None:
        return "no temperature"
    low, high = covered
    if low <= COLDEST and high >= HOTTEST:
        return "every temperature"
    if math.isclose(low, high):
        return f"T = {high:.9g}"
    digits = 4 + math.ceil(max(0.0, -1 - math.log10(max(1 - low / high, 1e-9))))
    first, last = _rounded(low, digits, math.ceil), _rounded(high, digits, math.floor)
    if low <= COLDEST:
        return f"T up to {last}"
    return f"T from {first} upwards" if high >= HOTTEST else f"T from {first} to {last}"


def _tail_weight(depth: np.ndarray, ln_weight: np.ndarray, room: int) -> float:
    """The weight of the `room` levels beyond one end. `depth` counts levels inwards from that end."""
    rise = ln_weight - ln_weight[0]
    inner = int(np.argmax(rise >= min(_CLEAR_RISE, rise.max())))
    outermost = min(inner + 1, max(5, len(depth) // 50))
    if inner == 0 or _falls_inwards(depth[:outermost], rise[:outermost]):
        return math.inf
    decay = rise[inner] / depth[inner]
    return math.exp(ln_weight[0] - decay) * math.expm1(-decay * room) / math.expm1(-decay)


def _falls_inwards(depth: np.ndarray, rise: np.ndarray) -> bool:
    """True past the valley of a first-order transition, where a tiny weight hides a second peak."""
    if len(depth) < 5:
        return False
    (slope, _), covariance = np.polyfit(depth, rise, 1, cov=True)
    return bool(slope < -_SIGNIFICANT * math.sqrt(covariance[0, 0]))


def _edge(excess: Callable[[float], float], inside: float, beyond: float) -> float:
    while abs(beyond - inside) > _EDGE_PRECISION:
        middle = (inside + beyond) / 2
        inside, beyond = (middle, beyond) if excess(middle) <= 0 else (inside, middle)
    return math.exp(inside)


def _rounded(value: float, digits: int, direction: Callable[[float], int]) -> str:
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return f"{direction(value / unit) * unit:.{digits}g}"
