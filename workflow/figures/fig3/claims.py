"""What the paper says of figure 3, beside our measurement."""

from collections.abc import Iterator

import numpy as np

from support.verdicts import ZERO, Claim, Tables, Value, Within

_SIZE = 64


def claims(panels: Tables) -> Iterator[Claim]:
    fits = panels["fig3a"].attrs["fits"]
    for model, name, printed in (("ffxy", "FFXY", "1.4"), ("potts", "Potts", "6.7"), ("ea", "EA", "1.2")):
        fit = fits[model]
        note = f"±{fit['sigmas']:g}σ; {fit['wide_tau']:.2g} with the pool's whole window"
        if model == "potts":
            note += f"; {panels['fig3a'].attrs['flat_potts_tau']:.2g} from a flat pool"
        note += f"; the PMC walkers have {fit['pmc_tau']:.0f} sweeps"
        yield Claim(
            f"τ of MacroMC, {name}", "fig3a", Value(printed), fit["tau"], fit["tau_err"], fit["size"] == _SIZE, note
        )
    traces = panels["fig3b"].attrs
    full = traces["size"] == _SIZE and traces["sweeps"] >= 50_000
    for method, name, expected, note in (
        ("metropolis", "Metropolis", ZERO, ""),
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
    full = pool["size"] == _SIZE
    note = "we tilt a corrected table to this ratio, so it checks the set-up only"
    yield Claim("unevenness of the Potts pool", "fig3c", Within(15, 60), pool["ratio"], testable=full, note=note)
    note = f"two peaks at T = {pool['temperature']:.4f}, where they should weigh the same; read as within 0.15"
    yield Claim(
        "weight of the ordered peak from that pool",
        "fig3d",
        Within(0.35, 0.65),
        peaks["ordered_weight"],
        testable=full,
        note=note,
    )
