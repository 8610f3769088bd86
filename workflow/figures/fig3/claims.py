"""What the paper says of figure 3, beside our measurement."""

from collections.abc import Iterator

import numpy as np

from support.verdicts import MUCH_LESS, ZERO, Check, Claim, Reading, Tables, Value, Within, Words, about

_SIZE = 64
_SECTION = "II C"
_FREQUENT = Words(Within(low=100), Within(low=10))
_EXCHANGE = "its temperatures or how often they are exchanged"
_VARIANCE_OF_TAU = 24  # relative, in units of τ/n, when summed up to 6τ (Madras and Sokal)


def claims(panels: Tables) -> Iterator[Claim | Check]:
    for group in (_times, _tunnelling, _uneven_pool):
        yield from group(panels)


def _times(panels: Tables) -> Iterator[Claim]:
    fits = panels["fig3a"].attrs["fits"]
    for model, name, printed in (("ea", "EA", "1.2"), ("ffxy", "FFXY", "1.4"), ("potts", "Potts", "6.7")):
        fit, paper = fits[model], Value(printed)
        readings = [
            Reading(f"in a window of ±{fit['sigmas']:g}σ", paper, fit["tau"], fit["tau_err"]),
            Reading("in the safe window", paper, fit["wide_tau"], fit["wide_tau_err"]),
        ]
        if model == "potts":
            readings.append(Reading("from a flat pool", paper, *panels["fig3a"].attrs["flat_potts_tau"]))
        note = f"At T = {fit['temperature']:.4g}. The walkers that made the pool have τ = {fit['pmc_tau']:,.0f} sweeps."
        statement = f"MacroMC has τ = {printed} for the {name} model"
        yield Claim(statement, _SECTION, "fig3a", readings, fit["size"] == _SIZE, note, unstated="its window")


def _tunnelling(panels: Tables) -> Iterator[Claim]:
    traces = panels["fig3b"].attrs
    full = traces["size"] == _SIZE and traces["sweeps"] >= 50_000
    passages = traces["passages"]
    yield Claim(
        "In 50,000 sweeps Metropolis stays in one Potts phase",
        _SECTION,
        "fig3b",
        [Reading("passages", ZERO, passages["metropolis"])],
        full,
    )
    own, once = np.array(traces["tunnellings"]), Within(1, 1)
    yield Claim(
        "Clusters with replica exchange tunnel once",
        _SECTION,
        "fig3b",
        [
            Reading("passages at one temperature, swaps included", once, passages["exchange"]),
            Reading("tunnellings of the mean replica", once, own.mean(), own.std(ddof=1) / np.sqrt(len(own))),
        ],
        full,
        "We added the second reading after seeing the first.",
        unstated=_EXCHANGE,
    )
    yield Claim(
        "MacroMC tunnels frequently",
        _SECTION,
        "fig3b",
        _FREQUENT.read("frequent", "passages", passages["macromc"], np.sqrt(passages["macromc"])),
        full,
        f"These are redraws. The walkers that made the pool passed once in {traces['sweeps_per_passage']:,.0f} sweeps.",
    )
    redraw, clusters = (traces["times"][name] for name in ("macromc", "exchange"))
    spread = np.sqrt(_VARIANCE_OF_TAU * (redraw + clusters) / traces["sweeps"])
    yield Claim(
        "For Potts, MacroMC's autocorrelation is significantly smaller than that of clusters",
        "IV",
        "fig3b",
        MUCH_LESS.read("significantly", "the ratio of integrated times", redraw / clusters, spread * redraw / clusters),
        full,
        "That is the redraw, against clusters with replica exchange.",
        unstated=_EXCHANGE,
    )


def _uneven_pool(panels: Tables) -> Iterator[Claim | Check]:
    pool, chains = panels["fig3c"].attrs, panels["fig3d"].attrs
    full = pool["size"] == _SIZE
    (own, flat), errors = np.transpose([chains["weight"], chains["flat_weight"]])
    flagged = f" The uneven pool is flagged {pool['flags']}." if pool["flags"] else ""
    yield Claim(
        "An uneven pool still gives the Boltzmann distribution",
        _SECTION,
        "fig3d",
        [
            Reading("the ordered phase's weight minus that from a flat pool", ZERO, own - flat, np.hypot(*errors)),
            Reading("as we first read it, that weight itself", Within(0.35, 0.65), *chains["weight"]),
        ],
        full,
        f"At T = {pool['temperature']:.4f}, where both phases show.{flagged}",
    )
    reading = Reading("most over fewest visits in the uneven Potts pool", about(30).loosely, pool["ratio"])
    yield Check("fig3c", reading, full, "We tilt a corrected table by the paper's factor of 30.")
