"""The paper's claims about MacroMC, each with our measurement."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tables.verdicts import Claim, Value, Within

Panels = dict[str, pd.DataFrame]
_ZERO = Within(0, 0)
_ISING_SIZE, _OTHER_SIZE = 128, 64


def claims(panels: Panels) -> Iterator[Claim]:
    for group in (_autocorrelation, _accuracy, _robustness, _other_models, _bkt):
        yield from group(panels)


def _autocorrelation(panels: Panels) -> Iterator[Claim]:
    fit = panels["fig2a"].attrs
    full = fit["size"] == _ISING_SIZE
    note = f"window of ±{fit['sigmas']:g}σ; with the safe window it is {fit['wide_first_lag']:.2f}"
    yield Claim(
        "MacroMC autocorrelation after one step",
        "fig2a",
        Within(high=0.4),
        fit["first_lag"],
        fit["first_lag_err"],
        full,
        note,
    )
    exponents = panels["fig2b"].attrs["exponents"]
    notes = {
        "metropolis": "fitted over t ≤ 1000 sweeps",
        "wolff": "time counts clusters",
        "macromc": f"of the redraw alone; the PMC walkers behind it have {exponents['pmc'][0]:.2f}",
    }
    for method, name, printed in (
        ("metropolis", "Metropolis", "1.96"),
        ("wolff", "Wolff", "0.49"),
        ("macromc", "MacroMC", "0.02"),
    ):
        yield Claim(
            f"exponent of τ against L, {name}", "fig2b", Value(printed), *exponents[method], full, notes[method]
        )


def _accuracy(panels: Panels) -> Iterator[Claim]:
    table = panels["fig2c"]
    rows = table[table["size"] == table["size"].max()].set_index("method")
    full = table["size"].max() == _ISING_SIZE
    for row in table[table.method == "macromc"].itertuples():
        note = f"the true error is {row.energy_err / row.run_spread:.1f} times the paper's kind of error bar"
        yield Claim(
            f"MacroMC energy minus exact, L={row.size:.0f}",
            "fig2c",
            _ZERO,
            row.energy - row.exact,
            row.energy_err,
            note=note,
        )
    wolff = rows.loc["wolff"]
    yield Claim(
        "Wolff energy minus exact, largest L", "fig2c", _ZERO, wolff.energy - wolff.exact, wolff.energy_err, full
    )
    ratio = rows.energy_err["macromc"] / rows.energy_err["metropolis"]
    claimed = rows.run_spread["macromc"] / rows.run_spread["metropolis"]
    note = f"“much smaller” is read as under a third; by the paper's kind of error bar the ratio is {claimed:.2f}"
    # An error taken from n runs is itself uncertain by 1/√(2n − 2); here of 16 walkers and of 10 runs.
    uncertainty = ratio * np.sqrt(1 / 30 + 1 / 18)
    yield Claim(
        "ln of MacroMC's true error over Metropolis's",
        "fig2c",
        Within(high=round(np.log(1 / 3), 2)),
        np.log(ratio),
        uncertainty / ratio,
        full,
        note,
    )


def _robustness(panels: Panels) -> Iterator[Claim]:
    boxes = panels["fig2d"]
    full = boxes.attrs["size"] == _ISING_SIZE
    for method, rows in boxes.groupby("method", sort=False):
        miss = rows.energy.mean() - boxes.attrs["exact"]
        note = f"{abs(miss) / rows.energy.std():.1f} times the spread of its chains"
        yield Claim(f"energy minus exact, {method}", "fig2d", _ZERO, miss, rows.error_of_mean.iloc[0], full, note)
    for number, letter in enumerate("cfi", 1):
        overlap = panels[f"fig9{letter}"].attrs["overlap"]
        note = "the area that the two histograms share; “comparable” is read as above 0.9"
        yield Claim(
            f"MacroMC with noise{number} matches Wolff", f"fig9{letter}", Within(low=0.9), overlap, 0, full, note
        )
    toy = panels["fig8a"].iloc[0]
    miss, note = toy.macromc_sampled - toy.boltzmann, "three microstates under a wrong Ω"
    yield Claim("MacroMC minus Boltzmann probability", "fig8", _ZERO, miss, toy.macromc_sampled_err, note=note)


def _other_models(panels: Panels) -> Iterator[Claim]:
    fits = panels["fig3a"].attrs["fits"]
    for model, name, printed in (("ffxy", "FFXY", "1.4"), ("potts", "Potts", "6.7"), ("ea", "EA", "1.2")):
        fit = fits[model]
        note = f"±{fit['sigmas']:g}σ; {fit['wide_tau']:.2g} with the pool's whole window"
        note += f"; {panels['fig3a'].attrs['flat_potts_tau']:.2g} from a flat pool" * (model == "potts")
        note += f"; the PMC walkers have {fit['pmc_tau']:.0f} sweeps"
        yield Claim(
            f"τ of MacroMC, {name}",
            "fig3a",
            Value(printed),
            fit["tau"],
            fit["tau_err"],
            fit["size"] == _OTHER_SIZE,
            note,
        )
    traces = panels["fig3b"].attrs
    full = traces["size"] == _OTHER_SIZE and traces["sweeps"] >= 50_000
    for method, name, expected, note in (
        ("metropolis", "Metropolis", _ZERO, ""),
        (
            "macromc",
            "MacroMC",
            Within(low=100),
            "“frequent” is read as above 100; these are redraws, not new tunnellings",
        ),
    ):
        count = traces["passages"][method]
        yield Claim(f"passages between the Potts phases, {name}", "fig3b", expected, count, np.sqrt(count), full, note)
    tunnellings = np.array(traces["tunnellings"])
    note = f"{tunnellings.sum()} in all 16; swaps make {traces['passages']['exchange']} passages at one temperature"
    name = "tunnellings of a replica, clusters with replica exchange"
    yield Claim(name, "fig3b", Value("1"), tunnellings.mean(), tunnellings.std(ddof=1) / 4, full, note)
    pool, peaks = panels["fig3c"].attrs, panels["fig3d"].attrs["peaks"]
    full = pool["size"] == _OTHER_SIZE
    note = "we tilt a corrected table to this ratio, so it checks the set-up only"
    yield Claim("unevenness of the Potts pool", "fig3c", Within(15, 60), pool["ratio"], 0, full, note)
    note = f"two peaks at T = {pool['temperature']:.4f}, where they should weigh the same; read as within 0.15"
    yield Claim(
        "weight of the ordered peak from that pool", "fig3d", Within(0.35, 0.65), peaks["ordered_weight"], 0, full, note
    )


def _bkt(panels: Panels) -> Iterator[Claim]:
    table = panels["fig4b"]
    full, paper = table["size"].max() >= _ISING_SIZE, Value("0.4465", 0.0003)
    for moves, name in (("local", "the paper's moves and counts"), ("cluster", "with over-relaxation")):
        fit = table.attrs["fits"][moves]
        flags = f"; pools flagged {', '.join(fit['flags'])}" if fit["flags"] else ""
        note = f"the redraw spread alone gives an error of {fit['redraw_error']:.1g}{flags}"
        yield Claim(f"T_BKT by 1/L extrapolation, {name}", "fig4b", paper, fit["limit"], fit["error"], full, note)
    fit = table.attrs["weber_minnhagen"]
    note = f"with over-relaxation; χ² = {fit['chi_squared']:.1f} for {fit['sizes']} sizes; tensor networks give 0.4459"
    yield Claim("T_BKT by the Weber-Minnhagen form", "fig4b", paper, fit["temperature"], fit["error"], full, note)
    fit = table.attrs["fits"]["local"]
    note = "what the paper's moves and counts support; its 0.0003 is read as below 0.00045"
    note += "; it rests on flagged pools" * bool(fit["flags"])
    yield Claim("error of T_BKT", "fig4b", Within(high=0.00045), fit["error"], 0, full, note)
