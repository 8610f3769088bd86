"""The kind of a transition, from its evidence. docs/transitions.md gives the reasons for these rules."""

import math
from typing import NamedTuple

from macromc.models.lattice_model import LatticeModel
from macromc.results.measurement import Measurement, with_error
from macromc.transitions.candidates import grows
from macromc.transitions.evidence import Evidence
from macromc.transitions.extrapolation import change_of_slope, power_law, slope_in_ln_size
from macromc.transitions.helicity import helicity_jump, unfit_for_bkt

_CLEAR = 3  # standard errors
_LIKELY = 2
# Barriers, in ln P. That of an ordinary critical point is at most 0.8, and a tricritical one's stays below 2.
_SOME, _CRITICAL, _DEEP = 0.1, 0.9, 1.5
_CREEPING = {"order": 0.06, "energy": -0.03}  # their slope against ln L where corrections to scaling explain it
_STEADY = 0.15  # the share by which an exponent may drift
_SINGULAR = 0.375  # of d, for 1/ν from a peak. A smooth one has 0.25, and the Ising model's 0.5
_MILD = 0.65  # of d, for 1/ν. Weak first-order transitions mimic 0.67 or more
_STEEPEST = 2.0  # 1/ν, as in mean-field theory
_FELT = 3  # the energy of a lattice in its field, against T
_NEARLY_ISING = 0.55  # a Binder cumulant, on its way from about 0.4 to 0.61
_LARGER = "larger sizes"


class Verdict(NamedTuple):
    kind: str
    reason: str


IN_CROSSOVER = Verdict(
    "continuous",
    "the Binder cumulants close in on a point, and no phases coexist; "
    "the sizes are too small to feel the whole anisotropy, and so give no exponents",
)


def undecided(reason: str, advice: str) -> Verdict:
    return Verdict("undecided", f"{reason}; try {advice}")


def _above(measurement: Measurement, level: float, errors: float = _CLEAR) -> bool:
    return measurement.value - errors * measurement.error > level


def _below(measurement: Measurement, level: float, errors: float = _CLEAR) -> bool:
    return measurement.value + errors * measurement.error < level


def judge(evidence: Evidence) -> Verdict | None:
    """Nothing if there is only a peak that has stopped growing."""
    seen, barriers = evidence.pseudocritical[-1], evidence.barriers
    slopes = evidence.final_slope(barriers), slope_in_ln_size(evidence.lengths, barriers)
    if barriers[-1].value > _SOME and any(_above(slope, _CREEPING["order"]) for slope in slopes):
        return _first_order(evidence)
    if barriers[-1].value > _DEEP:
        return undecided("two phases seem to coexist, but their barrier does not clearly grow", "more effort or sizes")
    if "jump" in seen:
        return _bkt(evidence)
    if evidence.at_fixed_binder:
        return _continuous(evidence)
    if "binder" in seen or ("order" in evidence.splits and evidence.splits["order"][-1].barrier.value > _SOME):
        reason = "the order seems to set in, but the Binder cumulants of the sizes do not meet in a point"
        return undecided(reason, "larger sizes or more effort")
    if _singular_peak(evidence):
        return _continuous(evidence)
    if not evidence.peaks or _peak_grows(evidence):
        return undecided("the peak of the specific heat has not settled, but shows no singularity", _LARGER)
    return None


def last_crossing_in_crossover(evidence: Evidence) -> float | None:
    """Anisotropic vector spins show their final exponents only at sizes far beyond the width of a wall. Their cumulants
    cross ever nearer to T_c long before that. A layer has no T_c unless its spins have become nearly Ising's."""
    model, energy = evidence.sizes[-1].model, [split.barrier for split in evidence.splits["energy"]]
    if not (isinstance(model, LatticeModel) and model.continuous and evidence.binder_fit):
        return None
    one_pattern = model.order.patterns is None or (len(model.order.patterns) == 1 and not model.field_pulls_on_pattern)
    one_phase = _below(energy[-1], 0) and not _above(evidence.final_slope(energy), 0)
    if model.symmetry.full or not (one_pattern and one_phase and (at := evidence.pseudocritical[-1].get("binder"))):
        return None
    nearly_ising = len(model.measured_axes) == 1 and evidence.sizes[-1].curve("binder")(1 / at)[0] > _NEARLY_ISING
    return at if evidence.dimension > 2 or nearly_ising else None


def second_transition(verdict: Verdict, evidence: Evidence) -> list[Verdict]:
    """A discrete order may set in just above a BKT transition, as the chirality of frustrated XY spins does."""
    if "jump" not in evidence.pseudocritical[-1] or verdict.kind == "first-order":
        return []
    return [_continuous(evidence)] if evidence.at_fixed_binder and _singular_peak(evidence) else []


def _first_order(evidence: Evidence) -> Verdict:
    """A barrier may also grow on its way to a critical value, but then ever more slowly."""
    barriers, last = evidence.barriers, evidence.barriers[-1]
    like_a_surface = (
        last.value > _DEEP
        and all(barrier.value > 0 for barrier in barriers[evidence.last_sizes])
        and evidence.effective_exponent(barriers).value > (evidence.dimension - 1) / 2
    )
    if like_a_surface:
        return Verdict("first-order", "two phases coexist, and the barrier between them grows with their interface")
    if _above(last, _CRITICAL, _LIKELY) and _above(change_of_slope(evidence.lengths, barriers), 0):
        return Verdict("first-order", "two phases coexist, and the barrier between them grows ever faster")
    if evidence.best_nu_estimator and _above(evidence.inverse_nu, _STEEPEST):
        return Verdict("first-order", "a barrier grows, and the change is steeper than at any continuous transition")
    reason = f"the barrier between two phases is {with_error(*last)} and growing"
    return undecided(f"{reason}: the transition may be weakly first-order, or close to being so", _LARGER)


def _bkt(evidence: Evidence) -> Verdict:
    largest, falls = evidence.sizes[-1], "the helicity modulus falls through 2T/π"
    if doubt := unfit_for_bkt(largest.model):
        return undecided(f"{falls}, but {doubt[0]}", doubt[1])
    if not helicity_jump(largest):
        return undecided(f"{falls} at small sizes, but not at the largest", "more sizes in between")
    if not evidence.bkt_fit:
        return undecided(f"{falls}, but does not fit Weber and Minnhagen's form", "larger sizes or more effort")
    return Verdict("bkt", f"{falls}, and fits Weber and Minnhagen's form")


def _continuous(evidence: Evidence) -> Verdict:
    """Continuous only if every test of scale invariance is passed."""
    seen = "the Binder cumulants meet in a point" if evidence.at_fixed_binder else "the specific heat keeps sharpening"
    waived = (_holds_steady, _obeys_scaling) if evidence.gives_only_temperature else ()
    for test in (_feels_field, _holds_steady, _is_critical_exponent, _obeys_scaling, _is_not_weakly_first_order):
        if test not in waived and (doubt := test(evidence)):
            return undecided(f"{seen}, but {doubt}", "larger sizes or more effort")
    if evidence.gives_only_temperature:
        return Verdict("continuous", f"{seen} and steepen as at a critical point; vacancies make the exponents drift")
    return Verdict("continuous", f"{seen}, with exponents that hold steady and obey the scaling relations")


def _feels_field(evidence: Evidence) -> str:
    small = evidence.sizes[evidence.last_sizes][0]
    if not isinstance(model := small.model, LatticeModel):
        return ""
    if model.order.follows_field or (0 in model.symmetry.easy_axes and model.field_pulls_on_pattern):
        energy = abs(model.fields.sum() * small.thermo["magnetisation"] / small.thermo["temperature"])
        if energy.max() < _FELT:
            return f"the size {small.length} is too small to feel the field, which may round the transition off"
    return ""


def _holds_steady(evidence: Evidence) -> str:
    exponent, drift = evidence.inverse_nu, evidence.inverse_nu_drift
    if abs(drift.value) + drift.error > _STEADY * exponent.value:
        return f"1/ν = {with_error(*exponent)} may not hold steady: it changes by {with_error(*drift)} with the size"
    return ""


def _is_critical_exponent(evidence: Evidence) -> str:
    """Near a BKT transition cumulants seem to cross too, with an exponent that falls as 1/ln L."""
    exponent = evidence.effective_exponent(evidence.nu_estimators.get("binder_slope", evidence.best_nu_estimator))
    if not _above(exponent, 2 / (math.log(evidence.lengths[-2]) + 1)):
        return f"the change steepens only as L^{with_error(*exponent)}, as at a BKT transition or a crossover"
    if _above(exponent, _STEEPEST):
        return f"the change steepens as L^{with_error(*exponent)}, as at a first-order transition"
    return ""


def _obeys_scaling(evidence: Evidence) -> str:
    """Hyperscaling ties the peak of the specific heat to the ν of the order, and Fisher's η is not negative."""
    found = evidence.exponents
    if (gamma := found.get("gamma_over_nu")) and _above(gamma, 2):
        return f"γ/ν = {with_error(*gamma)} exceeds 2, as at a first-order transition"
    if (order := found.get("from_order")) and (energy := found.get("from_energy")):
        apart = Measurement(abs(order.value - energy.value), math.hypot(order.error, energy.error))
        if _above(apart, _STEADY * order.value):
            return f"1/ν is {with_error(*order)} by the order, and {with_error(*energy)} by the specific heat"
    return ""


def _is_not_weakly_first_order(evidence: Evidence) -> str:
    """Steep exponents are also those of a first-order transition at sizes below its correlation length, where a
    barrier creeps up, and of a crossover from a tricritical point, where they drift."""
    exponent, drift = evidence.inverse_nu, evidence.inverse_nu_drift
    if _below(exponent, _MILD * evidence.dimension, _LIKELY):
        return ""
    if _above(drift, 0) or _below(drift, 0):
        return f"1/ν = {with_error(*exponent)} is steep and drifts, as near a tricritical point"
    along = "order" if "order" in evidence.splits else "energy"
    slopes = {name: evidence.final_slope([split.barrier for split in own]) for name, own in evidence.splits.items()}
    if _below(slopes[along], _CREEPING[along], _LIKELY) and not (
        _above(slopes["energy"], 0) or evidence.has_uncoupled_parts
    ):
        return ""
    return f"a weakly first-order transition has 1/ν = {with_error(*exponent)} too, and a barrier may be growing"


def _peak_grows(evidence: Evidence) -> bool:
    assert evidence.peaks
    return grows(evidence.peaks[-2], evidence.peaks[-1], evidence.lengths[-1] / evidence.lengths[-2])


def _singular_peak(evidence: Evidence) -> bool:
    if not evidence.peaks or not _peak_grows(evidence):
        return False
    return _above(power_law(evidence.lengths, evidence.nu_estimators["peak_sharpness"]), _SINGULAR * evidence.dimension)
