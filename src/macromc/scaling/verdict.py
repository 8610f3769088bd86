"""The kind of a transition, from its evidence. docs/transitions.md gives the reasons for these rules."""

import math
from typing import NamedTuple

import numpy as np

from macromc.basics.notation import with_error
from macromc.models.base import Model
from macromc.models.traits import is_random, order_parameter
from macromc.scaling.candidates import grows
from macromc.scaling.evidence import LAST, Evidence
from macromc.scaling.extrapolation import power_law
from macromc.scaling.following import Span
from macromc.scaling.marks import keeps_order, shared_betas
from macromc.scaling.sized import Sized
from macromc.values.measurement import Measurement

_CLEAR = 3  # standard errors
_DEEP, _BEYOND_DOUBT = 1.5, 4.0  # barriers, in ln P. A tricritical point keeps one of under 2
_SHALLOW_IN_PLANE, _SHALLOW = 0.35, 0.1  # the critical order parameter itself has one of up to 0.3, or 0.05
_CREEPING = 0.02  # its slope against ln L, which corrections to scaling may explain
_FADING = 0.2  # the power of N by which a latent heat may still fall. The Baxter-Wu model's false one has 0.25
_SINGULAR = 0.375  # of d, for the sharpness of a peak. A smooth one has 0.25, and the Ising model's 0.5
_STEEPEST = 2.0  # 1/ν, as in mean-field theory
_ORDERED = 0.1  # the power of N by which the order falls. In a BKT phase it is at most 1/16


class Verdict(NamedTuple):
    kind: str
    reason: str


def undecided(reason: str) -> Verdict:
    return Verdict("undecided", reason)


def _above(measurement: Measurement, level: float) -> bool:
    return measurement.value - _CLEAR * measurement.error > level


def judge(evidence: Evidence, scans: list[Sized], span: Span) -> Verdict:
    barrier, growth = evidence.barriers[-1], evidence.growth(evidence.barriers)
    everywhere = evidence.growth(evidence.barriers, len(evidence.sizes))
    if barrier.value > (_SHALLOW_IN_PLANE if evidence.dimension < 3 else _SHALLOW) and (
        _above(growth, _CREEPING) or _above(everywhere, _CREEPING)
    ):
        return _two_phases(evidence)
    in_energy = [split.barrier for split in evidence.splits["energy"]]
    if in_energy[-1].value > 0 and evidence.growth(in_energy, len(in_energy)).value > 0:
        return undecided(
            "P(E) has two peaks, and the barrier between them does not fall; try larger sizes or more effort"
        )
    if barrier.value > _DEEP and not _above(Measurement(-growth.value, growth.error), -_CREEPING * barrier.value):
        return undecided("two phases seem to coexist, but the barrier between them does not clearly grow")
    if "jump" in evidence.track.marks[-1]:
        if evidence.bkt_point:
            return Verdict("bkt", "the helicity modulus falls through 2T/π, and fits Weber and Minnhagen's form")
        return undecided("the helicity modulus falls through 2T/π, but does not fit Weber and Minnhagen's form")
    if evidence.at_equal_binder:
        return _crossing(evidence)
    if _singular_peak(evidence):
        return Verdict("continuous", "the specific heat keeps growing and sharpening, with no barrier that grows")
    if "binder" in evidence.track.marks[-1]:
        return undecided(
            "the Binder cumulants of small sizes cross, but those of larger ones do not meet in a point; try larger "
            "sizes or more effort"
        )
    if not evidence.peaks or _peak_grows(evidence):
        return undecided("the peak of the specific heat has not settled, but shows no singularity; try larger sizes")
    return without_signs(scans, span, "the peak of the specific heat has stopped growing")


def beside(verdict: Verdict, evidence: Evidence) -> list[Verdict]:
    """A discrete order may set in just above a BKT transition, as the chirality of frustrated XY spins does."""
    if "jump" not in evidence.track.marks[-1] or verdict.kind == "first-order":
        return []
    return [_crossing(evidence)] if evidence.at_equal_binder and _singular_peak(evidence) else []


def _peak_grows(evidence: Evidence) -> bool:
    assert evidence.peaks
    return grows(evidence.peaks[-2], evidence.peaks[-1], evidence.lengths[-1] / evidence.lengths[-2])


def _singular_peak(evidence: Evidence) -> bool:
    if not evidence.peaks or not _peak_grows(evidence):
        return False
    return _above(power_law(evidence.lengths, evidence.steepnesses["peak_sharpness"]), _SINGULAR * evidence.dimension)


def _two_phases(evidence: Evidence) -> Verdict:
    barriers, dimension = evidence.barriers, evidence.dimension
    if barriers[-1].value > _DEEP and all(barrier.value > 0 for barrier in barriers[-LAST:]):
        like_a_surface = evidence.exponent(barriers).value > (dimension - 1) / 2
        lasting = evidence.exponent(evidence.latent_heats).value > -_FADING * dimension
        if like_a_surface and (lasting or barriers[-1].value > _BEYOND_DOUBT):
            return Verdict("first-order", "two phases coexist, and the barrier between them grows with their interface")
    return undecided(
        f"the barrier between two phases is {with_error(*barriers[-1])} and growing: the transition may be weakly "
        "first-order, or close to being so; try larger sizes"
    )


def _crossing(evidence: Evidence) -> Verdict:
    """Near a BKT transition cumulants seem to cross too, with an exponent that falls as 1/ln L."""
    steepness = evidence.exponent(evidence.steepnesses["binder_slope"])
    if not _above(steepness, 2 / (math.log(evidence.lengths[-2]) + 1)):
        return undecided(
            f"the Binder cumulants cross, but steepen only as L^{with_error(*steepness)}, as at a BKT transition or a "
            "crossover"
        )
    if _above(steepness, _STEEPEST):
        return undecided(
            f"the Binder cumulants steepen as L^{with_error(*steepness)}, faster than at a continuous transition; it "
            "may be first-order, so try larger sizes"
        )
    return Verdict(
        "continuous", "the Binder cumulants meet in a point and steepen as a power, with no barrier that grows"
    )


def without_signs(scans: list[Sized], span: Span, seen: str) -> Verdict:
    """A transition need not show in the specific heat, so `none` takes more than that."""
    small, large = scans
    if small.dimension(large) == 1:
        return Verdict("none", f"{seen}, and a chain with short-ranged couplings cannot order")
    if flags := sorted({*small.flags, *large.flags}):
        return undecided(f"{seen}, but the scan is flagged {', '.join(flags)}")
    if doubt := _unseen_order(small.model):
        return undecided(f"{seen}, but {doubt}")
    if order_parameter(small.model):
        betas = shared_betas(small, large)
        betas = 1 / np.clip(1 / betas, *span) if span else betas
        ordered = keeps_order(small, large, betas, _ORDERED)
        if ordered.any() and not (span and ordered.all()):
            return undecided(
                f"{seen}, but the small sizes look ordered below T = {1 / np.min(betas[ordered]):.3g}, as in a BKT "
                "phase or with a very long correlation length; try larger sizes"
            )
    return Verdict("none", f"{seen}, and no order sets in")


def _unseen_order(model: Model) -> str:
    if is_random(model):
        return "a glass shows its transition only in an average over the disorder: see disorder_samples"
    if not order_parameter(model) and not hasattr(model, "terms"):
        return "the model names no order_parameter, which could show one"
    return ""
