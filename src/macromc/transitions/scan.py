"""The search of the two smallest sizes, from hot to frozen; and when that, or a theorem, rules a transition out."""

import math
from collections.abc import Iterator

import numpy as np

from macromc.models.base import Model, facts_of
from macromc.models.lattice_model import LatticeModel
from macromc.models.spins import SPATIAL
from macromc.sampling.run.route import COLDEST_TRAVEL
from macromc.sampling.run.study import coldest_binned
from macromc.transitions.candidates import keeps_order
from macromc.transitions.lattices import Lattices
from macromc.transitions.sampled_size import SampledSize, shared_betas
from macromc.transitions.sampler import Sampler
from macromc.transitions.verdict import Verdict, undecided

_HOTTEST = 0.75  # of the largest change of the energy by one move; mean-field theory stays below a half
_COLD, _COLD_CONTINUOUS = 0.05, 0.12  # of a typical coupling
_ABOVE_MEAN_FIELD = 1.2  # times the mean-field T_c of Ising spins, which is the highest
_BELOW_MEAN_FIELD = 0.35  # times that of the model's own spins, taken as Heisenberg's if they are continuous
_COLDER = 5  # each further scan than the last
_MOST_SCANS = 5
_HARMONIC = 0.05  # d ln C / d ln T
_WEAK_BOND = 0.25  # a temperature, against the weakest coupling
# The share of the spins in the largest cluster. At the threshold it is still over a tenth of so many sites.
_CONNECTED, _FINITE, _MANY_SITES = 0.9, 0.03, 40_000
_EQUAL = 1e-4  # of a typical coupling

Span = tuple[float, float] | None  # the temperatures between which a transition is wanted
# Powers of N by which the order falls: not at all, at most by 1/16 in a BKT phase, and by 1/2 among free spins.
_FIRM, _ORDERED, _DISORDERED = 0.005, 0.1, 0.4


def ever_colder_scans(sampler: Sampler) -> Iterator[list[SampledSize]]:
    """The first suits most models. Terms that are very unequal, or that nearly cancel, order far below it."""
    model = sampler.lattices.models[0]
    high = _HOTTEST * model.levels.largest_change
    facts = facts_of(model)
    coldest = max(coldest_binned(model, COLDEST_TRAVEL), 0.5 * facts.mixing_temperature, 2 * facts.coldest_resolved)
    low = facts.energy_scale * (_COLD_CONTINUOUS if model.levels.binned else _COLD)
    if isinstance(model, LatticeModel) and _follows_mean_field(model):
        high = min(high, _ABOVE_MEAN_FIELD * (model.favoured.binding + np.abs(model.fields).max()))
        low = max(low, _BELOW_MEAN_FIELD * model.favoured.binding / (3 if model.continuous else 1))
    for number in range(_MOST_SCANS):
        scans = sampler.scan(f"scan-colder{number}" if number else "scan", (max(low, coldest), high))
        yield (scans := scans if number or facts.disordered else sampler.mended(scans))
        if low <= coldest or any(scan.thermo.flags for scan in scans):
            return
        low /= _COLDER


def _follows_mean_field(model: LatticeModel) -> bool:
    """With hundreds of neighbours, one bond says nothing of where the spins order. And unit vectors travel ever more
    slowly as they get colder, so they start no colder than they must."""
    return bool(model.magnet or (model.continuous and model.ordering[0] is not None)) and model.favoured.binding > 0


def reaches_cold_side(scans: list[SampledSize], span: Span) -> bool:
    """Whether they leave no room for a transition that is wanted and colder."""
    return bool(span and span[0] >= scans[-1].low) or _frozen(scans[-1])


def unequal_ground_states(scans: list[SampledSize]) -> str:
    """A warning, if the sizes differ in the least energy of a site. It holds for any order, and for own models."""
    if not all(map(_in_ground_states, scans)) or facts_of(scans[0].model).disordered:
        return ""
    small, large = ((scan.ensemble.reference + scan.ensemble.energies().min()) / scan.model.n_sites for scan in scans)
    if abs(small - large) < _EQUAL * facts_of(scans[0].model).energy_scale:
        return ""
    return (
        f"warning: the ground states have E/N = {small:.5g} at the size {scans[0].length} and {large:.5g} at "
        f"{scans[1].length}, so sizes may frustrate the order, or the model has surfaces or long-ranged couplings"
    )


def _in_ground_states(scan: SampledSize) -> bool:
    if facts_of(scan.model).continuous:
        return False
    energy, weight = scan.ensemble.energies(), scan.ensemble.weights(scan.low)
    return bool(weight[energy <= energy.min() + 2 * facts_of(scan.model).energy_rounding].sum() > weight.sum() / 2)


def _frozen(scan: SampledSize) -> bool:
    """At its coldest it is in its ground states, or continuous spins only vibrate about them."""
    if _in_ground_states(scan):
        return True
    model = scan.model
    if isinstance(model, LatticeModel) and scan.low > _WEAK_BOND * model.block.strengths.min(initial=np.inf):
        return False
    colder, warmer = scan.curve("specific_heat")([1 / scan.low, 1 / (np.e**0.5 * scan.low)])[0]
    return facts_of(model).continuous and abs(warmer / colder - 1) < _HARMONIC


def verdict_from_hamiltonian(lattices: Lattices) -> Verdict | None:
    """What the Hamiltonian of a built-in model settles, whatever small lattices may suggest."""
    model = lattices.models[0]
    if not isinstance(model, LatticeModel):
        return None
    dimension = model.lattice.dimension_of_parts(lattices.growing)
    if dimension < 2:
        return Verdict("none", "a chain or a cluster with short-ranged couplings cannot order")
    if model.disordered and not lattices.averaged:
        advice = "an average over it: see disorder_samples" if model.hamiltonian.disorder else "without --disorder-seed"
        return undecided("each size is another sample of the disorder", advice)
    if dimension == 2 and _is_plain_heisenberg(model):
        return Verdict("none", "isotropic Heisenberg spins cannot order in a plane, as Mermin and Wagner showed")
    if dimension < lattices.dimension:
        return undecided("the lattice is a stack of uncoupled layers", "a single layer, with sizes such as 8x8x1")
    if lattices.averaged:
        return None if _percolates(lattices) else Verdict("none", "the vacancies leave only finite clusters of spins")
    if len({round(each.n_sites / _largest_part(each)) for each in lattices.models}) > 1:
        return undecided("the sizes fall into different numbers of uncoupled parts", "sizes that are multiples of 6")
    return None


def _percolates(lattices: Lattices) -> bool:
    """True near the threshold too, where one large draw cannot tell."""
    model = lattices.models[-1]
    assert isinstance(model, LatticeModel)
    if _largest_part(model) > _CONNECTED * model.n_sites:
        return True
    times = math.ceil((_MANY_SITES / model.n_sites) ** (1 / sum(lattices.growing)))
    large = model.changed(
        shape=tuple(side * times**grows for side, grows in zip(model.shape, lattices.growing, strict=True))
    )
    return _largest_part(large) > _FINITE * large.n_sites


def _largest_part(model: Model) -> int:
    assert isinstance(model, LatticeModel)
    return int(model.ordering[1].max())


def _is_plain_heisenberg(model: LatticeModel) -> bool:
    """Frustration or any other term could leave it a discrete symmetry to break, or vortices to unbind."""
    collinear = model.ordering[0] is not None or (model.magnet and len(model.favoured.patterns) == 1)
    return model.spin is SPATIAL and model.symmetry.full and model.symmetry.mirrors == ((0, 1, 2),) and bool(collinear)


def deep_in_one_phase(scans: list[SampledSize], span: Span) -> bool:
    """Whether the order is firm throughout the range, or absent. Otherwise a candidate may drift into it."""
    if not scans[0].order_parameter:
        return True
    return bool(_keeps_order(scans, span, _FIRM)[1].all() or not _keeps_order(scans, span, _DISORDERED)[1].any())


def _keeps_order(scans: list[SampledSize], span: Span, power: float) -> tuple[np.ndarray, np.ndarray]:
    """The temperatures in the range, and whether it does at each."""
    small, large = scans
    at = np.clip(np.clip(1 / shared_betas(small, large), *(span or (0, np.inf))), small.low, small.high)
    return at, keeps_order(small, large, 1 / at, power)


def verdict_from_scan(lattices: Lattices, scans: list[SampledSize], span: Span, has_peak: bool) -> Verdict:
    """A transition need not show in the specific heat, so `none` takes more than that."""
    model, where = scans[0].model, " in the range" if span else ""
    seen = ("the peak of the specific heat has stopped growing" if has_peak else "the scan shows no transition") + where
    if lattices.dimension == 1:
        return Verdict("none", f"{seen}, and a chain cannot order unless its couplings are long-ranged")
    if flags := sorted({flag for scan in scans for flag in scan.thermo.flags}):
        return undecided(f"{seen}, but the scan is flagged {', '.join(flags)}", "smaller sizes, or an effort above 1")
    if lattices.averaged and has_peak and scans[0].order_parameter and _keeps_order(scans, span, _ORDERED)[1].any():
        reason = "the small sizes look ordered, but the draws of the vacancies differ too much to show a transition"
        return undecided(reason, "more effort, which adds draws")
    if lattices.averaged and not span:
        return undecided(f"{seen}, but diluted spins may order far colder, or freeze as a glass", "a larger occupancy")
    if not scans[0].order_parameter and not isinstance(model, LatticeModel):
        return undecided(f"{seen}, but an order could set in unseen", "naming the model's order_parameter")
    if scans[0].order_parameter:
        if span and not has_peak and _keeps_order(scans, span, _FIRM)[1].all():
            return Verdict("none", f"{seen}, and the order is firm throughout it")
        at, ordered = _keeps_order(scans, span, _ORDERED)
        if ordered.any():
            looks = f"the small sizes look ordered below T = {at[ordered].max():.3g}"
            reason = f"{seen}, but {looks}, as in a BKT phase or with a very long correlation length"
            return undecided(reason, "larger sizes, without the smallest")
    return Verdict("none", f"{seen}, and no order sets in{' there' if span else ''}")
