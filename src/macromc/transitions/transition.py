"""From a model and a list of sizes to its transition."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from macromc.models.base import Model
from macromc.models.hamiltonian import Hamiltonian
from macromc.models.lattice import Size
from macromc.results.measurement import with_error
from macromc.results.outputs import owned_folder
from macromc.runtime.errors import MacroMCError, positive_number, warn, whole_number
from macromc.runtime.jobs import thread_count
from macromc.runtime.seeds import check_seed
from macromc.runtime.temperatures import parse_range
from macromc.runtime.writing import PathLike
from macromc.sampling.pool.pmc import check_counts
from macromc.transitions import scan
from macromc.transitions.axes import along_ordering_axes
from macromc.transitions.candidates import Candidate, find_candidates
from macromc.transitions.evidence import Evidence, Values
from macromc.transitions.lattices import FEWEST_SIZES, lattices_for
from macromc.transitions.result import Search, Transition
from macromc.transitions.sampled_size import SampledSize
from macromc.transitions.sampler import Sampler
from macromc.transitions.scan import Span
from macromc.transitions.thermodynamic_limit import classified, limit_in_crossover, thermodynamic_limit
from macromc.transitions.verdict import IN_CROSSOVER, judge, last_crossing_in_crossover, second_transition, undecided
from macromc.transitions.windows import range_of_limit, sample_sizes

_MOST_EFFORT = 1e4
_FEWEST_WALKERS = 8
_CLEARLY_OUTSIDE = 3  # standard errors


def transition(
    model: Model | Hamiltonian | str | None = None,
    sizes: Sequence[Size | str] | str | None = None,
    temperatures: Sequence[float] | str | None = None,
    *,
    output: PathLike | None = None,
    effort: float = 1,
    walkers: int = 32,
    seed: int = 0,
    threads: int | None = None,
    set_aside: bool = False,
    **model_options: Any,
) -> Transition:
    """Finds a model's transition, decides its kind, and extrapolates to the infinite lattice.

    Parameters
    ----------
    model : Model, Hamiltonian or str
        As for `run`. A finished model may have any size.
    sizes : sequence of int, or str, optional
        Three or more, of one shape, the largest at least 1.5 times the smallest: `[8, 12, 16]`, or "8,12,16".
        Open lattices are judged on periodic ones, and a size that frustrates the order gives way to the next.
        By default they suit the order and the range of the bonds, and reach a few thousand sites.
    temperatures : (float, float) or str, optional
        The range in which to look, also as "LOW:HIGH". Of several transitions, one with several signs is taken first,
        and then that with the highest specific heat.
    output : path, optional
        A folder for the tables, figures and pools, and for resuming. Pools already there are used or extended.
    effort : float
        Multiplies the length of the walks. Four times as much halves the statistical errors. Vacancies without a
        `disorder_seed` are averaged over 32 draws, and it multiplies those instead.
    walkers, seed, threads, set_aside
        As for `run`, but with 8 walkers or more.
    **model_options
        For `make_model`, such as `lattice`, `couplings` and `field`.

    Returns
    -------
    Transition
    """
    span = None if temperatures is None else parse_range(temperatures)
    if (effort := positive_number("the effort", effort)) > _MOST_EFFORT:
        raise MacroMCError(f"the effort is limited to {_MOST_EFFORT:g}")
    lattices = lattices_for(model, sizes, model_options)
    walkers = check_counts(lattices.models[-1], whole_number("walkers", walkers, _FEWEST_WALKERS), None)[0]
    seed, threads = check_seed(seed), thread_count(threads)
    if "sizes" in lattices.notes:
        warn(lattices.notes["sizes"])
    with owned_folder(output, "transition", lattices.hamiltonian, set_aside, lattices.asked[0].resized) as folder:
        result = _search(Sampler(lattices, folder, walkers, effort, seed, threads), span)
        if result.kind == "none" and not scan.verdict_from_hamiltonian(lattices) and "other_order" in result.notes:
            doubt = undecided(
                f"{result.reason}, but the spins choose another order", "its --wave-vector, from the notes"
            )
            result = Transition(*doubt, {}, result._search)
        if output is not None:
            result.write(folder)
    search = result._search
    others = [f"{each.temperature:.3g}" for each in search.candidates if each.promising and each is not search.chosen]
    if others and search.chosen and not span:
        near = " and ".join(others)
        warn(f"there are signs of another transition near T = {near}; choose by --temperatures LOW:HIGH")
    return result


def _search(sampler: Sampler, span: Span) -> Transition:
    sampler.check_memory()
    settled = scan.verdict_from_hamiltonian(sampler.lattices)
    for scans in scan.ever_colder_scans(sampler):
        candidates = find_candidates(*scans)
        near = _near_range(candidates, scans, span)
        promising = [each for each in near if each.promising]
        if settled or promising or scan.reaches_cold_side(scans, span):
            break
    search = Search(sampler, span, scans, candidates)
    if settled:
        return Transition(*settled, {}, search)
    result = Transition(*scan.verdict_from_scan(sampler.lattices, scans, span, has_peak=False), {}, search)
    worth_sampling = promising or near[:1]
    if span and not promising and not scan.deep_in_one_phase(scans, span):
        worth_sampling = _nearest_outside(candidates, span) + worth_sampling
    for chosen in worth_sampling:
        if (result := _analysed(search, chosen)).kind != "none":
            return result
    if any(each.thermo.flags for each in scans):  # then they vouch for no range
        return Transition(*scan.verdict_from_scan(sampler.lattices, scans, span, has_peak=False), {}, result._search)
    if result.kind == "none" and not scan.reaches_cold_side(scans, span):
        reason = f"{result.reason}, but the search ends at T = {scans[0].low:.3g}, before the lattice is frozen"
        advice = (
            f"--temperatures {scans[0].low:.3g}:{scans[0].high:.3g} for that range, or 0:{scans[0].low:.3g} below it"
        )
        return Transition(*undecided(reason, advice), {}, result._search)
    return result


def _analysed(search: Search, chosen: Candidate) -> Transition:
    sampler = along_ordering_axes(search.sampler, chosen.temperature)
    evidence = sample_sizes(sampler, chosen, search.scans)
    search = replace(search, sampler=sampler, chosen=chosen, sampled=evidence)
    if evidence.left_out:
        flagged = f"the pool of size {evidence.left_out[0]} is flagged {', '.join(evidence.flags)}"
        warn(f"sizes from {evidence.left_out[0]} on are left out: {flagged}")
        if not search.evidence:
            reason = f"fewer than {FEWEST_SIZES} sizes can be trusted: {flagged}"
            return Transition(*undecided(reason, "smaller ones"), {}, search)
    return _judged(search, evidence)


def _judged(search: Search, evidence: Evidence) -> Transition:
    """Of two transitions that lie together, the first that is in the range is taken, and the other is listed."""
    low, high = search.span or (0, math.inf)
    verdict = judge(evidence) or scan.verdict_from_scan(
        search.sampler.lattices, search.scans, search.span, has_peak=True
    )
    verdicts = [verdict, *second_transition(verdict, evidence)]
    found = [(each, thermodynamic_limit(each.kind, evidence)) for each in verdicts]
    if verdict.kind == "undecided" and (last := last_crossing_in_crossover(evidence)):
        found = [(IN_CROSSOVER, limit_in_crossover(evidence, last))]

    def errors_outside(values: Values) -> float:
        at = values.get("temperature")
        return max(0, low - at.value, at.value - high) / at.error if at else _CLEARLY_OUTSIDE

    (verdict, values), *others = sorted(found, key=lambda each: errors_outside(each[1]))
    for other, own in others:
        if at := own.get("temperature"):
            seen = {"jump" if other.kind == "bkt" else "binder": at.value}
            search = replace(search, candidates=[*search.candidates, Candidate(seen, seen)])
    search = replace(search, limit=values.get("temperature"))
    if errors_outside(values) > _CLEARLY_OUTSIDE:
        nearest = f"it is {verdict.kind}, at T = {with_error(*values['temperature'])}"
        return Transition("none", f"the nearest transition lies outside the range: {nearest}", {}, search)
    if "nu" in values:
        values, universality = classified(values, evidence.dimension, evidence.lengths[-1])
        search = replace(search, universality=universality)
    return Transition(*verdict, values, search)


def _near_range(candidates: list[Candidate], scans: list[SampledSize], span: Span) -> list[Candidate]:
    """The likeliest first. One that seems to lie in the range comes before one that may drift into it."""
    low, high = span or (0, math.inf)
    reaches = [(each, range_of_limit(each, scans)) for each in candidates]
    near = [each for each, (coldest, hottest) in reaches if coldest <= high and hottest >= low]
    near.sort(key=lambda each: (low <= each.temperature <= high, len(each.large) > 1, each.peak_height), reverse=True)
    return near


def _nearest_outside(candidates: list[Candidate], span: tuple[float, float]) -> list[Candidate]:
    """The promising one, if there is any."""

    def distance(candidate: Candidate) -> float:
        return max(span[0] / candidate.temperature, candidate.temperature / span[1])

    return sorted((each for each in candidates if each.promising), key=distance)[:1]
