"""What the paper says of figure 2, beside our measurement."""

from collections.abc import Iterator

import numpy as np

from support.verdicts import ZERO, Claim, Tables, Value, Within

_ISING_SIZE = 128


def claims(panels: Tables) -> Iterator[Claim]:
    for group in (_autocorrelation, _accuracy, _robustness):
        yield from group(panels)


def _autocorrelation(panels: Tables) -> Iterator[Claim]:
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


def _accuracy(panels: Tables) -> Iterator[Claim]:
    table = panels["fig2c"]
    rows = table[table["size"] == table["size"].max()].set_index("method")
    full = table["size"].max() == _ISING_SIZE
    for row in table[table.method == "macromc"].itertuples():
        note = f"the true error is {row.energy_err / row.run_spread:.1f} times the paper's kind of error bar"
        yield Claim(
            f"MacroMC energy minus exact, L={row.size:.0f}",
            "fig2c",
            ZERO,
            row.energy - row.exact,
            row.energy_err,
            note=note,
        )
    wolff = rows.loc["wolff"]
    yield Claim(
        "Wolff energy minus exact, largest L", "fig2c", ZERO, wolff.energy - wolff.exact, wolff.energy_err, full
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


def _robustness(panels: Tables) -> Iterator[Claim]:
    boxes = panels["fig2d"]
    full = boxes.attrs["size"] == _ISING_SIZE
    for method, rows in boxes.groupby("method", sort=False):
        miss = rows.energy.mean() - boxes.attrs["exact"]
        note = f"{abs(miss) / rows.energy.std():.1f} times the spread of its chains"
        yield Claim(f"energy minus exact, {method}", "fig2d", ZERO, miss, rows.error_of_mean.iloc[0], full, note)
