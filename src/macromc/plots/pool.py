"""The plots of one pool: a page that shows a run, and P(E) beside β(E), or P(q)."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from macromc.analysis.coverage import FLAGGED_OUTSIDE, covered_temperatures, refined_dos
from macromc.analysis.dos_thermo import WIDE_RATIO, telling_temperatures
from macromc.analysis.ensemble import Ensemble
from macromc.analysis.split_ensemble import SplitEnsemble
from macromc.analysis.sweep import analyse
from macromc.models.base import Model, facts_of
from macromc.plots.figure import axis_label, band, headline, line_or_points, styled_figure
from macromc.results.dos import Dos, jackknife_error
from macromc.results.measurement import Measurement, with_error
from macromc.results.thermo import Thermo
from macromc.style import BLACK, BLUE, COLOURS, GREY, VERMILION

_MOST_POINTS = 15
_MOST_BARS = 100
_VISIBLE = 1e-3  # of the peak of P(E)
_CURVE_POINTS = 40
_AROUND = 1.15  # a single temperature is shown among its neighbours, as far as the pool covers them
_MOST_BINNED_SAMPLES = 600_000  # each is weighted by itself at each temperature
_MOST_CURVES = 6


def overview_figure(thermo: Thermo, ensemble: Ensemble, critical: Measurement | None = None) -> Figure:
    """`critical` is the temperature of the infinite lattice's transition."""
    names = [name for name in thermo.columns if f"{name}_err" in thermo.columns]
    names = [name for name in names if thermo[name].any() or not name.startswith("magnetisation_")]
    count = len(names) + 3
    columns = {5: 3, 6: 3, 9: 3, 13: 5}.get(count, 4)  # so that no panel is alone in its row
    rows = -(-count // columns)
    curves, dos = _smooth_curves(ensemble, thermo["temperature"]), refined_dos(ensemble)
    with styled_figure(2.6 * columns, 2.2 * rows + 0.4) as figure:
        panels = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
        for name, axes in zip(names, panels, strict=False):
            _observable(axes, name, thermo, curves, dos.model)
            if critical and thermo["temperature"].min() <= critical.value <= thermo["temperature"].max():
                label = f"$T_c$ = {with_error(*critical)}"
                axes.axvline(critical.value, color=VERMILION, linewidth=0.7, linestyle="--", label=label)
        panels[0].legend()
        _distributions(panels[-3], thermo, dos, ensemble.gaps)
        for own in np.split(np.arange(len(dos.energy)), np.searchsorted(dos.energy, ensemble.gaps)):
            style = line_or_points(len(dos.energy))
            panels[-2].plot(_per_spin(dos.model, dos.energy[own]), dos.ln_dos[own], color=BLUE, **style)
        panels[-2].set(ylabel=r"$\ln\Omega$" if dos.normalised else r"$\ln\Omega$ + constant")
        _histogram(panels[-1], ensemble)
        for axes in panels[-3:]:
            axes.set_xlabel(axis_label("energy", dos.model, "$E/N$"))
            axes.locator_params(axis="x", nbins=4)
        headline(figure, str(dos.model), thermo.flags)
    return figure


def _per_spin(model: Model, energy: np.ndarray) -> np.ndarray:
    return energy / (model.n_sites * facts_of(model).energy_unit)


def _observable(axes: Axes, name: str, thermo: Thermo, curves: Thermo, model: Model) -> None:
    temperature = thermo["temperature"]
    if name in curves.columns:
        # Beyond the temperatures that were asked for, the curve ends where the pool cannot be trusted.
        at = curves["temperature"]
        shown = ((at >= temperature.min()) & (at <= temperature.max())) | np.isin(curves["flags"], thermo["flags"])
        value, error = np.where(shown, curves[name], np.nan), curves[f"{name}_err"]
        axes.plot(at, value, color=BLUE, label="from the pool")
        axes.fill_between(at, value - error, value + error, color=BLUE, alpha=0.3, linewidth=0, label="± 1 error")
    some = np.argsort(temperature)[:: -(-len(temperature) // _MOST_POINTS)]
    points = temperature[some], thermo[name][some], thermo[f"{name}_err"][some]
    axes.errorbar(*points, fmt="o", color=BLACK, markersize=2, linewidth=0.7, capsize=1, label="thermo.csv")
    axes.set(xlabel=axis_label("temperature", model), ylabel=axis_label(name, model))
    if temperature.max() > WIDE_RATIO * temperature.min():
        axes.set_xscale("log")
    else:
        axes.locator_params(axis="x", nbins=4)


def _distributions(axes: Axes, thermo: Thermo, dos: Dos, gaps: list[float]) -> None:
    """At the coldest and the hottest temperature, and at that of the largest specific heat."""
    temperature = thermo["temperature"]
    chosen = np.unique([temperature.min(), temperature[np.argmax(thermo["specific_heat"])], temperature.max()])
    for at, colour in zip(chosen, COLOURS, strict=False):
        ln_weight = np.vstack([dos.ln_dos, dos.replicas]) - (dos.energy - dos.energy[0]) / at
        weight = np.exp(ln_weight - ln_weight.max(axis=1, keepdims=True))
        first, last = np.flatnonzero(weight[0] > _VISIBLE)[[0, -1]]
        inner = np.arange(max(0, first - 1), min(last + 2, len(dos.level)))
        inner = inner[
            np.searchsorted(gaps, dos.energy[inner], "right") == np.searchsorted(gaps, dos.energy[first], "right")
        ]
        level, sums = _grouped(dos.level[inner], weight[:, inner] / weight.sum(axis=1, keepdims=True))
        energy, share = _per_spin(dos.model, dos.model.levels.energy(level)), sums / sums[0].max()
        band(axes, energy, share[0], jackknife_error(share[1:]), colour, f"$T$ = {at:g}")
    axes.set(ylabel="$P(E)$, scaled to its peak", ylim=(0, 1.1 + 0.15 * len(chosen)))
    axes.legend(loc="upper right")


def _histogram(axes: Axes, ensemble: Ensemble) -> None:
    level, visits = ensemble.visits
    middle, sums = _grouped(level, visits.sum(axis=0, keepdims=True))
    energy = ensemble.model.levels.energy(middle)
    half = (np.diff(energy).min() if len(energy) > 1 else ensemble.model.levels.step) / 2
    # One outline with a gap after each bar, which draws much faster than separate bars.
    edges, heights = np.ravel([energy - half, energy + half], "F"), np.ravel([sums[0], 0 * sums[0]], "F")
    axes.stairs(heights[:-1], _per_spin(ensemble.model, edges), fill=True, color=GREY, linewidth=0)
    axes.set(ylabel="samples in the pool")


def _grouped(level: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middles of groups of equally many levels, and the sums of each row of `values` over those not empty."""
    spacing = max(1, int(np.gcd.reduce(np.diff(level), initial=0)))
    width = spacing * -(-(int(np.ptp(level)) // spacing + 1) // _MOST_BARS)
    group, starts = np.unique((level - level[0]) // width, return_index=True)
    return level[0] + group * width + (width - spacing) / 2, np.add.reduceat(values, starts, axis=1)


def _smooth_curves(ensemble: Ensemble, temperatures: np.ndarray) -> Thermo:
    """Results at so many temperatures that they can be drawn as curves."""
    if ensemble.gaps:
        return Thermo({"temperature": np.empty(0)}, {})
    if ensemble.model.levels.binned and not isinstance(ensemble, SplitEnsemble):
        every = -(-len(ensemble.samples) // _MOST_BINNED_SAMPLES)
        ensemble = ensemble.with_samples(ensemble.samples[::every], -(-ensemble.edges // every))
    low, high = float(temperatures.min()), float(temperatures.max())
    if low == high:
        low, high = low / _AROUND, high * _AROUND
    covered = covered_temperatures(ensemble, 5 * FLAGGED_OUTSIDE) or (high, low)
    low, high = max(low, covered[0]), min(high, covered[1])
    if not low < high:
        return Thermo({"temperature": np.empty(0)}, {})
    return analyse([ensemble], telling_temperatures(refined_dos(ensemble), low, high, _CURVE_POINTS)).thermo


def distribution_figure(
    model: Model, columns: Mapping[str, np.ndarray], header: Mapping[str, str], flags: Sequence[str]
) -> Figure:
    temperatures, of_energy = np.unique(columns["temperature"]), "energy" in columns
    shown = temperatures[np.unique(np.linspace(0, len(temperatures) - 1, _MOST_CURVES).round().astype(int))]
    name, unit = ("energy", model.n_sites) if of_energy else ("overlap", 1)
    place, width = columns[name] / unit, float(header[f"{name}_width"]) / unit
    seen = np.zeros(len(place), bool)
    with styled_figure(6.6 if of_energy else 3.6, 2.8) as figure:
        axes = figure.add_subplot(1, 1 + of_energy, 1)
        for temperature, colour in zip(shown, COLOURS, strict=False):
            rows = columns["temperature"] == temperature
            density, error = (columns[column][rows] / width for column in ("probability", "probability_err"))
            seen[rows] = density > _VISIBLE * density.max()
            band(axes, place[rows], density, error, colour, f"$T$ = {temperature:g}")
        axes.set_ylim(0, axes.get_ylim()[1] * (1.05 + 0.07 * len(shown)))
        axes.legend(ncols=2, loc="upper center")
        axes.set(xlabel="overlap $q$", ylabel="$P(E/N)$" if of_energy else "$P(q)$")
        if of_energy:
            axes.set_xlim(place[seen].min() - width, place[seen].max() + width)
            rows &= (place >= place[seen].min()) & (place <= place[seen].max())
            _microcanonical(figure.add_subplot(1, 2, 2, sharex=axes), place[rows], columns, rows, shown)
            for each in figure.axes:
                each.set_xlabel(axis_label("energy", model, "$E/N$"))
        headline(figure, str(model), flags)
    return figure


def _microcanonical(
    axes: Axes, energy: np.ndarray, columns: Mapping[str, np.ndarray], rows: np.ndarray, temperatures: np.ndarray
) -> None:
    band(axes, energy, columns["beta"][rows], columns["beta_err"][rows], BLACK)
    for temperature, colour in zip(temperatures, COLOURS, strict=False):
        axes.axhline(1 / temperature, color=colour, linewidth=0.6, linestyle="--")
    axes.set(ylabel=r"$\beta = d\ln\Omega/dE$, and each $1/T$")
