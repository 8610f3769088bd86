"""The values for the infinite lattice, for each kind of transition."""

import math

import numpy as np

from macromc.models.traits import has_surfaces
from macromc.scaling.crossing import BINDER, Invariant
from macromc.scaling.evidence import Evidence, Series
from macromc.scaling.extrapolation import combined, extrapolate, limit_of, power_law
from macromc.values.measurement import Measurement

_VALLEY_PULL = 0.3  # half of what a flat valley does to peaks that are six widths apart

Values = dict[str, Measurement]


def limits_of(kind: str, evidence: Evidence) -> Values:
    if kind == "bkt":
        assert evidence.bkt_point
        return {"temperature": evidence.bkt_point.temperature}
    if kind == "first-order":
        return _first_order(evidence)
    if kind == "continuous":
        return _from_crossing(evidence) if evidence.at_equal_binder else _from_peaks(evidence)
    return {}


def _inverse(measurement: Measurement) -> Measurement:
    return Measurement(1 / measurement.value, measurement.error / measurement.value**2)


def _from_crossing(evidence: Evidence) -> Values:
    point = evidence.binder_point
    assert point
    by_invariant = [found for invariant in point.values if (found := _exponents(evidence, invariant))]
    order, square = (combined([own[name] for own in by_invariant]) for name in ("order", "order_squared"))
    steepenings = [own[name] for own in by_invariant for name in ("order_slope", "binder_slope")]
    if evidence.peaks:
        steepenings.append(power_law(evidence.lengths, evidence.steepnesses["peak_sharpness"]))
    return {
        "temperature": point.temperature,
        "nu": _inverse(combined(steepenings)),
        "gamma_over_nu": Measurement(evidence.dimension + square.value, square.error),
        "beta_over_nu": Measurement(-order.value, order.error),
        "binder": point.values[BINDER],
    }


def _exponents(evidence: Evidence, invariant: Invariant) -> Values:
    """At its critical value, whose own error adds to theirs. If a small size does not reach that, one error off."""
    reached = [series for errors_off in (0, 1, -1) if (series := evidence.at_equal(invariant, errors_off))]
    if not reached:
        return {}
    series, nudged, found = reached[0], reached[:2][-1], {}
    for name in series.keys() - {"temperature"}:
        best, other = (power_law(evidence.lengths, each[name]) for each in (series, nudged))
        found[name] = Measurement(best.value, math.hypot(best.error, other.value - best.value))
    return found


def _from_peaks(evidence: Evidence) -> Values:
    """They approach T_c as L^(−1/ν), and the error of ν adds to its own."""
    assert evidence.peaks
    lengths, places = np.array(evidence.lengths, float), [peak.temperature for peak in evidence.peaks]
    exponent = power_law(evidence.lengths, [peak.sharpness for peak in evidence.peaks])

    def limit(power: float) -> Measurement:
        shape = (lengths / lengths[0]) ** -power
        return extrapolate(evidence.lengths, places, [shape], places[-1].value * lengths[0] ** -power, weights=shape)[0]

    best, nudged = limit(exponent.value), limit(exponent.value + exponent.error)
    return {
        "temperature": Measurement(best.value, math.hypot(best.error, nudged.value - best.value)),
        "nu": _inverse(exponent),
    }


def _first_order(evidence: Evidence) -> Values:
    """The phases differ in their number, or in their surfaces, and that shifts the temperature by a known power of L.
    The others settle quickly once L is beyond the correlation length, and follow no known power before."""
    places = [split.temperature for split in evidence.splits[evidence.dividing]]
    values = {
        "temperature": limit_of(evidence.lengths, places, shift_power(evidence)),
        "latent_heat": _latent_heat(evidence),
    }
    if tensions := interface_tensions(evidence):
        lengths = evidence.lengths[: len(tensions)]
        values["interface_tension"] = extrapolate(lengths, tensions, scale=tensions[-1].value)[0]
    return values


def _latent_heat(evidence: Evidence) -> Measurement:
    """States in the valley count for one side or the other, and pull their means together until it is deep."""
    heats = evidence.latent_heats
    limit = limit_of(evidence.lengths, heats, corrections=(1, 2 * evidence.dimension))
    pull = _VALLEY_PULL * math.exp(-evidence.barriers[-1].value) * heats[-1].value
    return Measurement(limit.value, math.hypot(limit.error, pull))


def shift_power(evidence: Evidence) -> int:
    return 1 if has_surfaces(evidence.sizes[0].model) else evidence.dimension


def interface_tensions(evidence: Evidence) -> Series:
    """A periodic lattice has two interfaces across its narrowest section. Empty unless two sizes measured theirs."""
    tensions = []
    for sized, split in zip(evidence.sizes, evidence.splits[evidence.dividing], strict=True):
        if has_surfaces(sized.model) or not split.valley_measured:
            break
        shape = sized.model.shape * (evidence.dimension // len(sized.model.shape))
        area = 2 * math.prod(shape) / max(shape)
        tensions.append(Measurement(split.barrier.value / area, split.barrier.error / area))
    return tensions if len(tensions) > 1 else []
