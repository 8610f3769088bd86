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


def _from_crossing(evidence: Evidence) -> Values:
    assert evidence.binder_point and evidence.at_equal_binder
    exponents = {name: power_law(evidence.lengths, series) for name, series in evidence.at_equal_binder.items()}
    order, square = exponents["order"], exponents["order_squared"]
    return {
        "temperature": evidence.binder_point[0],
        "nu": _inverse(exponents["binder_slope"]),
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
    """Where the correlation length is not far below L, no leading power can be relied on, so none is assumed."""
    splits, dimension = evidence.splits[evidence.dividing], evidence.dimension
    places, heats = [split.temperature for split in splits], [split.latent_heat for split in splits]
    drift = float(np.ptp([place.value for place in places])) + places[-1].error
    values = {
        "temperature": extrapolate(evidence.lengths, places, scale=3 * drift, exponents=(1, dimension + 1))[0],
        "latent_heat": extrapolate(evidence.lengths, heats, scale=heats[-1].value, exponents=(1, 2 * dimension))[0],
    }
    if tensions := interface_tensions(evidence):
        lengths = evidence.lengths[: len(tensions)]
        values["interface_tension"] = extrapolate(lengths, tensions, scale=tensions[-1].value)[0]
    return values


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
