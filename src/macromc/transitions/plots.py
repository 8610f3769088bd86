"""The figures of a transition: how the values of each kind follow from the sizes, and the evidence for its verdict."""

import itertools

import numpy as np
from matplotlib.figure import Figure

from macromc.models.base import facts_of
from macromc.models.lattice_model import LatticeModel
from macromc.results.measurement import with_error
from macromc.style import BLACK, COLOURS, GREY, LABELS, MARKERS, VERMILION, label_of
from macromc.transitions.candidates import Candidate
from macromc.transitions.coexistence import coordinates_of
from macromc.transitions.crossings import crossing, nearest_sign_change
from macromc.transitions.evidence import Evidence, Series, Values
from macromc.transitions.helicity import critical_excess, excess_stiffness, helicity_jump, weber_minnhagen_constant
from macromc.transitions.panels import Panel, coloured, lettered_panels, temperatures_of
from macromc.transitions.sampled_size import SampledSize, measured, shared_betas
from macromc.transitions.scan import Span
from macromc.transitions.thermodynamic_limit import interface_tensions

_NEAR = np.array([0.97, 1.03])  # of T_BKT
_WIDE = 3  # a ratio of temperatures
_MOST_BARS = 60
_SYMBOLS = {"energy": "E/N", "order": "|m|"}
# For each quantity that is collapsed: its label, and the exponent that is printed above it.
_COLLAPSES = {
    "binder": (LABELS["binder"], "nu", r"$\nu$"),
    "order": (r"$\langle|m|\rangle\,L^{\beta/\nu}$", "beta_over_nu", r"$\beta/\nu$"),
    "susceptibility": (r"$\chi\,L^{-\gamma/\nu}$", "gamma_over_nu", r"$\gamma/\nu$"),
    "specific_heat": (r"$C/C_\mathrm{max}$", "nu", r"$\nu$"),
}
_NAMES = {
    "order_slope": r"$|d\ln\langle m^2\rangle/d\beta|$",
    "binder_slope": r"$|dU_4/d\beta|$",
    "peak_sharpness": "sharpness",
    "peak_height": r"$C_\mathrm{max}$",
}


def continuous(title: str, values: Values, evidence: Evidence) -> Figure:
    """Crossings, power laws and collapses."""
    if "nu" not in values:
        with lettered_panels(title, 2) as (figure, (binder, crossings)):
            _cumulants(binder, values, evidence)
            _crossings(crossings, values, evidence)
        return figure
    if not (series := evidence.at_fixed_binder):
        return _from_peaks(title, values, evidence)
    beta_over_nu, gamma_over_nu = values["beta_over_nu"].value, values["gamma_over_nu"].value
    with lettered_panels(title, 3, 3) as (figure, (binder, crossings, power_laws, *collapses)):
        _cumulants(binder, values, evidence)
        binder.set_title(f"$U_4^*$ = {with_error(*values['binder'])}", loc="right")
        _crossings(crossings, values, evidence)
        laws = {
            r"$|dU_4/d\beta|$": (series["binder_slope"], 1 / values["nu"].value),
            r"$\langle|m|\rangle$": (series["order"], -beta_over_nu),
            r"$\langle m^2\rangle$": (series["order_squared"], gamma_over_nu - evidence.dimension),
        }
        _power_laws(power_laws, evidence.lengths, laws)
        power_laws.set_title(r"where $U_4$ has its critical value", loc="right")
        powers = {"binder": 0.0, "order": beta_over_nu, "susceptibility": -gamma_over_nu}
        for panel, (name, power) in zip(collapses, powers.items(), strict=True):
            _collapse(panel, values, evidence, name, [length**power for length in evidence.lengths])
    return figure


def _cumulants(panel: Panel, values: Values, evidence: Evidence) -> None:
    largest = evidence.sizes[-1]
    panel.curves(evidence.sizes, lambda size, betas: size.curve("binder")(betas), largest.low, largest.high)
    panel.mark_temperature(values["temperature"])
    panel.set_ylabel(LABELS["binder"])
    panel.legend()


def _from_peaks(title: str, values: Values, evidence: Evidence) -> Figure:
    assert evidence.peaks
    power, critical = 1 / values["nu"].value, values["temperature"]
    with lettered_panels(title, 2, 2) as (figure, (heat, shift, power_law, collapse)):
        heat.curves(evidence.sizes, SampledSize.specific_heat)
        heat.mark_temperature(critical)
        heat.set_ylabel(LABELS["specific_heat"])
        heat.legend()
        scaled, places = np.array(evidence.lengths) ** -power, [peak.temperature for peak in evidence.peaks]
        shift.towards_limit(scaled, places, critical, xlabel=r"$L^{-1/\nu}$", ylabel="temperature of the peak")
        _power_laws(power_law, evidence.lengths, {"sharpness": (evidence.nu_estimators["peak_sharpness"], power)})
        _collapse(collapse, values, evidence, "specific_heat", [1 / peak.height.value for peak in evidence.peaks])
    return figure


def _crossings(panel: Panel, values: Values, evidence: Evidence) -> None:
    limit, found = values["temperature"], {}
    for small, large in itertools.pairwise(evidence.sizes):
        betas = shared_betas(small, large)
        one, other = (size.curve("binder")(betas) for size in (small, large))
        if (left := nearest_sign_change(1 / betas, one[0] - other[0], limit.value)) is not None:
            found[small.length] = crossing(1 / betas, one, other, left)
    label = "$T$ of the crossing with the next size"
    panel.towards_limit(1 / np.array(list(found)), list(found.values()), limit, xlabel="$1/L$", ylabel=label)


def _power_laws(panel: Panel, lengths: list[int], laws: dict[str, tuple[Series, float]]) -> None:
    """Lines go through the largest size, so that corrections to scaling show at the small ones."""
    ratio = np.array(lengths) / lengths[-1]
    for (label, (series, power)), colour, marker in zip(laws.items(), COLOURS, MARKERS, strict=False):
        law = rf"{label} $\sim L^{{{power:.3f}}}$"
        panel.points(lengths, series, series[-1].value, fmt=marker, color=colour, label=law)
        panel.plot(lengths, ratio**power, color=colour, linewidth=0.7)
    panel.logarithmic("y")
    panel.against_size(lengths, "relative to the largest size")


def _collapse(panel: Panel, values: Values, evidence: Evidence, name: str, factors: list[float]) -> None:
    critical, power, largest = values["temperature"].value, 1 / values["nu"].value, evidence.sizes[-1]
    for (size, colour, _), factor in zip(coloured(evidence.sizes), factors, strict=True):
        stretch = (largest.length / size.length) ** power
        at = temperatures_of(size, *(critical + (end - critical) * stretch for end in (largest.low, largest.high)))
        panel.curve((at / critical - 1) * size.length**power, size.curve(name)(1 / at) * factor, colour)
    label, exponent, symbol = _COLLAPSES[name]
    panel.set(xlabel=r"$(T/T_c - 1)\,L^{1/\nu}$", ylabel=label)
    panel.set_title(f"{symbol} = {with_error(*values[exponent])}", loc="right")


def first_order(title: str, values: Values, evidence: Evidence) -> Figure:
    """Distributions by size, and each value on its way to the limit."""
    places = [split.temperature for split in evidence.best_splits]
    extrapolated = {  # by size, against which power of 1/L, and its label
        "temperature": (places, evidence.dimension, "temperature of equal weights"),
        "latent_heat": (evidence.latent_heats, 1, "latent heat per spin"),
        "interface_tension": (interface_tensions(evidence), 1, r"interface tension $\sigma/T$"),
    }
    with lettered_panels(title, len(evidence.splits), len(values)) as (figure, panels):
        for name in evidence.splits:
            _distributions(panels.pop(0), evidence, name)
        for panel, (name, limit) in zip(panels, values.items(), strict=True):
            series, power, label = extrapolated[name]
            x = (1 / np.array(evidence.lengths[: len(series)])) ** power
            panel.towards_limit(x, series, limit, xlabel=f"$1/L^{power}$" if power > 1 else "$1/L$", ylabel=label)
    return figure


def _distributions(panel: Panel, evidence: Evidence, name: str) -> None:
    valleys, peaks, seen = [], [], []
    for (size, colour, label), split in zip(coloured(evidence.sizes), evidence.best_splits, strict=True):
        place, density = _histogram(size, split.temperature.value, name)
        panel.curve(place, density, colour, label)
        valleys.append(np.interp(np.average(place, weights=density[0]), place, density[0]))
        peaks.append(density[0].max())
        seen += [*place[density[0] > peaks[-1] / 100]]
    low, high = max(min(valleys) / 10, 1e-30), max(peaks)
    panel.set(xlabel=f"${_SYMBOLS[name]}$", ylabel=f"$P({_SYMBOLS[name]})$ at equal weights", yscale="log")
    panel.set(xlim=(min(seen), max(seen)), ylim=(low, high * (high / low) ** 0.3))
    panel.legend(ncols=4, loc="upper center", columnspacing=0.8, handlelength=1.2)


def _histogram(size: SampledSize, temperature: float, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Bars of the energy are a single move wide if that leaves enough of them, since finer ones show a comb."""
    ensemble, levels, per_spin = size.ensemble, size.model.levels, size.model.n_sites * facts_of(size.model).energy_unit
    values = coordinates_of(size)[name]
    place = (values + ensemble.reference) / per_spin if name == "energy" else -values
    weight, finest = size.ensemble.weights(temperature), float(np.median(np.diff(np.unique(place))))
    if name == "energy":
        spread = float(np.cov(values, aweights=weight, ddof=0)) ** 0.5
        finest = levels.step * min(max(spread / 2 // levels.step, 1), levels.reach) / per_spin
    width = finest * max(1, round(np.ptp(place) / finest / _MOST_BARS))
    bar = ((place - place.min() + finest / 8) / width).astype(np.intp)
    sums = size.ensemble.sums_by_cell(bar, weight)
    seen = sums[0] > 0
    middle = np.bincount(bar, weight * place)[seen] / sums[0, seen]
    return middle, sums[:, seen] / sums.sum(axis=1, keepdims=True) / width


def bkt(title: str, values: Values, evidence: Evidence) -> Figure:
    """The helicity modulus, and Weber and Minnhagen's form."""
    assert evidence.bkt_fit
    sizes, critical, [constant] = evidence.sizes, values["temperature"], evidence.bkt_fit.values.values()
    with lettered_panels(title, 3) as (figure, (helicity, constants, form)):
        hottest = evidence.pseudocritical[0].get("jump", np.inf) * _NEAR[1]
        helicity.curves(sizes, lambda size, betas: (excess_stiffness(size, betas) + 1) * 2 / betas / np.pi, 0, hottest)
        ends = np.array(helicity.get_xlim())
        helicity.legend(helicity.plot(ends, 2 * ends / np.pi, color=BLACK, linewidth=0.7), [r"$2T/\pi$"])
        helicity.set(ylabel=LABELS["helicity"], xlim=ends)
        helicity.mark_temperature(critical)
        constants.curves(sizes, weber_minnhagen_constant, *critical.value * _NEAR)
        constants.set(ylabel="the $c$ that each size implies", ylim=(constant.value - 2, constant.value + 3))
        constants.legend(loc="upper left")
        constants.mark_temperature(critical)
        excesses = [measured(excess_stiffness(size, np.array(1 / critical.value))) for size in sizes]
        form.points(evidence.lengths, excesses, label=r"at $T_\mathrm{BKT}$")
        lengths = np.geomspace(evidence.lengths[0], evidence.lengths[-1])
        form.plot(lengths, critical_excess(lengths, constant.value), color=VERMILION, label=r"$1/(x + \ln(x/2))$")
        form.set_title(rf"$x = 2\ln L + c$, $c$ = {with_error(*constant)}", loc="right")
        form.against_size(evidence.lengths, r"$\pi\Upsilon/2T - 1$", loc="upper right")
    return figure


def of_evidence(
    title: str,
    scans: list[SampledSize],
    candidates: list[Candidate],
    chosen: Candidate | None,
    evidence: Evidence | None,
    span: Span,
) -> Figure:
    second = next(name for name in ("helicity", "binder", "energy") if name in scans[0].thermo.replicas)
    with lettered_panels(title, *((2, 2) if evidence else (2,))) as (figure, panels):
        shown = {"specific_heat": scans, second: evidence.sizes if evidence else scans}
        for panel, (name, sizes) in zip(panels, shown.items(), strict=False):
            _scan(panel, sizes, name)
            limits = panel.get_xlim()
            panel.legend()
            if span:
                panel.axvspan(*np.clip(span, scans[0].low, scans[0].high), color=GREY, alpha=0.15, label="range", lw=0)
            for candidate in candidates:
                label, colour, line = ("followed", BLACK, "--") if candidate is chosen else ("other signs", GREY, ":")
                panel.axvline(candidate.temperature, linewidth=0.7, label=label, color=colour, linestyle=line)
            panel.set_xlim(limits)
        by_label = {label: line for line, label in zip(*panels[0].get_legend_handles_labels(), strict=True)}
        panels[0].legend(by_label.values(), by_label)
        if evidence:
            _barriers(panels[2], evidence)
            _effective_exponents(panels[3], evidence)
    return figure


def _scan(panel: Panel, scans: list[SampledSize], name: str) -> None:
    panel.curves(scans, SampledSize.specific_heat if name == "specific_heat" else lambda size, at: size.curve(name)(at))
    panel.set_ylabel(label_of(name))
    if scans[0].high > _WIDE * scans[0].low:
        panel.logarithmic("x")
    if name == "binder":  # it dives at a first-order transition
        panel.set_ylim(max(panel.get_ylim()[0], -1), 0.72)
    if name == "helicity" and isinstance(model := scans[0].model, LatticeModel) and helicity_jump(scans[0]):
        at, limits = np.linspace(*panel.get_xlim()), {"xlim": panel.get_xlim(), "ylim": panel.get_ylim()}
        panel.plot(at, 2 * at / np.pi / model.lattice.sites_per_area, color=BLACK, linewidth=0.7, label="jump")
        panel.set(**limits)


def _barriers(panel: Panel, evidence: Evidence) -> None:
    for (name, splits), colour, marker in zip(evidence.splits.items(), COLOURS, MARKERS, strict=False):
        barriers = [split.barrier for split in splits]
        panel.points(evidence.lengths, barriers, fmt=f"{marker}-", color=colour, label=f"along the {name}")
    panel.axhline(0, color=GREY, linewidth=0.5)
    panel.against_size(evidence.lengths, r"barrier between two phases, in $\ln P$")


def _effective_exponents(panel: Panel, evidence: Evidence) -> None:
    for (name, series), colour, marker in zip(evidence.power_laws.items(), COLOURS, MARKERS, strict=False):
        label = rf"{_NAMES[name]} $\sim L^{{{with_error(*evidence.effective_exponent(series))}}}$"
        panel.points(evidence.lengths, series, series[0].value, fmt=f"{marker}-", color=colour, label=label)
    steepest = (np.array(evidence.lengths) / evidence.lengths[0]) ** evidence.dimension
    panel.plot(evidence.lengths, steepest, color=GREY, linestyle=":", label=f"$L^{evidence.dimension}$, at first order")
    panel.logarithmic("y")
    panel.against_size(evidence.lengths, "relative to the smallest size")
