"""The values for the infinite lattice, for each kind of transition."""

import math

import numpy as np

from macromc.models.traits import has_surfaces
from macromc.scaling.evidence import Evidence, Series
from macromc.scaling.extrapolation import extrapolate, power_law
from macromc.values.measurement import Measurement

Values = dict[str, Measurement]


def limits_of(kind: str, evidence: Evidence) -> Values:
    if kind == "bkt":
        assert evidence.bkt_point
        return {"temperature": evidence.bkt_point[0]}
    if kind == "first-order":
        return _first_order(evidence)
    if kind == "continuous":
        return _from_crossing(evidence) if evidence.at_equal_binder else _from_peaks(evidence)
    return {}


def _inverse(measurement: Measurement) -> Measurement:
    return Measurement(1 / measurement.value, measurement.error / measurement.value**2)


def _steepening(evidence: Evidence) -> Measurement:
    """1/ν. Its estimates share their pools, so the mean is no surer than the best. Their corrections differ, so any
    scatter among them adds to the error."""
    values, errors = np.transpose([power_law(evidence.lengths, series) for series in evidence.steepnesses.values()])
    mean = np.average(values, weights=errors**-2)
    return Measurement(float(mean), math.sqrt(errors.min() ** 2 + np.average((values - mean) ** 2, weights=errors**-2)))


def _from_crossing(evidence: Evidence) -> Values:
    assert evidence.binder_point and evidence.at_equal_binder
    order, square = (power_law(evidence.lengths, evidence.at_equal_binder[name]) for name in ("order", "order_squared"))
    return {
        "temperature": evidence.binder_point[0],
        "nu": _inverse(_steepening(evidence)),
        "gamma_over_nu": Measurement(evidence.dimension + square.value, square.error),
        "beta_over_nu": Measurement(-order.value, order.error),
        "binder": evidence.binder_point[1],
    }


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
    splits, dimension = evidence.splits[evidence.dividing], evidence.dimension
    places, heats = [split.temperature for split in splits], [split.latent_heat for split in splits]
    drift = float(np.ptp([place.value for place in places])) + places[-1].error
    shift = np.divide(evidence.lengths[0], evidence.lengths) ** shift_power(evidence)
    values = {
        "temperature": extrapolate(evidence.lengths, places, [shift], drift, weights=shift)[0],
        "latent_heat": extrapolate(evidence.lengths, heats, scale=heats[-1].value, exponents=(1, 2 * dimension))[0],
    }
    if tensions := interface_tensions(evidence):
        lengths = evidence.lengths[: len(tensions)]
        values["interface_tension"] = extrapolate(lengths, tensions, scale=tensions[-1].value)[0]
    return values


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
