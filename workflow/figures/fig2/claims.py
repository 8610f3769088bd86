"""What the paper says of figure 2, beside our measurement."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from support.verdicts import (
    CLOSE,
    HARDLY_MORE,
    MUCH_LESS,
    SIGMAS,
    ZERO,
    Check,
    Claim,
    Kind,
    Reading,
    Tables,
    Value,
    Within,
)

_ISING_SIZE = 128
_SECTION = "II B"


def claims(panels: Tables) -> Iterator[Claim | Check]:
    full = panels["fig2a"].attrs["size"] == _ISING_SIZE
    for group in (_first_step, _exponents, _accuracy, _robustness):
        yield from group(panels, full)


def _first_step(panels: Tables, full: bool) -> Iterator[Claim]:
    fit, step, limit = panels["fig2a"].attrs, panels["fig2a"].iloc[1], Within(high=0.4)
    onsager = 2 / np.log(1 + np.sqrt(2))
    readings = [
        Reading("Onsager's value", Value("2.267"), onsager),
        Kind("“≈”, read loosely, of the relative gap", CLOSE.loosely, onsager / 2.267 - 1),
    ]
    yield Claim(
        "The Ising model has T_c ≈ 2.267", _SECTION, "fig2", readings, note="The figures keep the paper's 2.267."
    )
    yield Claim(
        "MacroMC's autocorrelation is below 0.4 after one step",
        _SECTION,
        "fig2a",
        [
            Reading(f"in a window of ±{fit['sigmas']:g}σ", limit, fit["first_lag"], fit["first_lag_err"]),
            Reading("in the safe window", limit, fit["wide_first_lag"], fit["wide_first_lag_err"]),
        ],
        full,
        unstated="its window",
    )
    lead = step.macromc_safe_window - min(step.wolff, step.metropolis)
    yield Claim(
        "MacroMC decorrelates faster than Metropolis or Wolff",
        _SECTION,
        "fig2a",
        [Kind("A(1) in the safe window minus the lower of theirs", Within(high=0), lead, fit["wide_first_lag_err"])],
        full,
        f"That is the redraw. The walkers that made the pool have τ = {fit['pmc_tau']:,.0f} sweeps.",
    )
    left = panels["fig2a"].iloc[-1][["wolff", "macromc_safe_window"]].abs().max()
    readings = CLOSE.read("around 0", "the larger A(100)", left)
    yield Claim("MacroMC and Wolff decorrelate within 100 steps", _SECTION, "fig2a", readings, full)
    pools = panels["fig2c"].query("method == 'macromc'")
    fall = pools.acceptance.iloc[0] / pools.acceptance.iloc[-1]
    yield Claim(
        "MacroMC's acceptance does not fall with the size",
        _SECTION,
        "fig2a",
        [
            Reading("the smallest size's over the largest's", Within(high=1), fall),
            Kind("read loosely, as “hardly”", HARDLY_MORE.strictly, fall),
        ],
        full,
        "The window narrows with the size, as σ does.",
    )


def _exponents(panels: Tables, full: bool) -> Iterator[Claim]:
    exponents = panels["fig2b"].attrs["exponents"]

    def claim(name: str, printed: str, fits: dict[str, str], kind: str, bounds: Within, note: str) -> Claim:
        readings = [Reading(quantity, Value(printed), *exponents[method]) for method, quantity in fits.items()]
        unstated = "its window" if len({reading.outcome for reading in readings}) > 1 else ""
        readings.append(Kind(kind, bounds, readings[0].measured, readings[0].error))
        return Claim(f"τ of {name} grows as L^{printed}", _SECTION, "fig2b", readings, full, note, unstated)

    note = "The paper's fit over t ≤ 1000 misses the slow tail at L=128. The integrated time has the exponent "
    note += "{:.2f} ± {:.2f}.".format(*exponents["metropolis_integrated"])
    yield claim("Metropolis", "1.96", {"metropolis": "the exponent"}, "τ grows faster than L", Within(low=1), note)
    note = "Time counts clusters."
    yield claim("Wolff", "0.49", {"wolff": "the exponent"}, "τ grows, more slowly than L", Within(0, 1), note)
    narrow = f"in a window of ±{panels['fig2a'].attrs['sigmas']:g}σ"
    fits = {"macromc": narrow, "macromc_safe_window": "in the safe window"}
    note = f"The walkers that made the pools have the exponent {exponents['pmc'][0]:.2f}."
    yield claim("MacroMC", "0.02", fits, "τ hardly grows", Within(-0.1, 0.1), note)


def _accuracy(panels: Tables, full: bool) -> Iterator[Claim | Check]:
    table = panels["fig2c"].assign(miss=lambda rows: rows.energy - rows.exact)
    metropolis, wolff, pools = (table[table.method == name] for name in ("metropolis", "wolff", "macromc"))
    factors = pools.energy_err / pools.run_spread
    yield Claim(
        "MacroMC and Wolff give the exact energy",
        _SECTION,
        "fig2c",
        [_furthest("MacroMC", pools), _furthest("Wolff", wolff)],
        note=f"MacroMC's true error is {factors.min():.1f} to {factors.max():.1f} times the paper's kind of error bar.",
    )
    yield Check("fig2c", _furthest("Metropolis", metropolis))
    further = np.sqrt(np.mean(metropolis.miss**2) / np.mean(wolff.miss**2))
    in_errors = (metropolis.miss.abs() / metropolis.energy_err).max()
    readings = [
        Reading(
            "read as scatter, its rms miss over Wolff's", Within(low=1), further, further / len(wolff) ** 0.5, True
        ),
        Reading("read as a bias, its largest miss in errors", Within(low=SIGMAS), in_errors),
    ]
    yield Claim("Metropolis departs from the exact energy", _SECTION, "fig2c", readings, full, unstated="by how much")
    quantity = "the ratio of true errors"

    def by_spreads(rival: pd.DataFrame) -> str:
        ratio = np.exp(np.log(pools.run_spread).mean() - np.log(rival.run_spread).mean())
        return f"By the paper's kind of error bar, which leaves out the pool's error, the ratio is {ratio:.2f}."

    for name, rows, note in (("Wolff", wolff, ""), ("MacroMC", pools, by_spreads(metropolis))):
        readings = MUCH_LESS.read("much smaller", quantity, *_error_ratio(rows, metropolis))
        yield Claim(f"{name}'s errors are much smaller than Metropolis's", _SECTION, "fig2c", readings, full, note)
    times = panels["fig2b"].groupby("method").tau.last()
    readings = MUCH_LESS.read("significantly better", quantity, *_error_ratio(pools, wolff))
    readings.append(
        Reading("read as the ratio of τ, with the redraw's", MUCH_LESS.strictly, times.macromc / times.wolff)
    )
    yield Claim("MacroMC is significantly better than Wolff", _SECTION, "fig2", readings, full, by_spreads(wolff))


def _furthest(name: str, rows: pd.DataFrame) -> Reading:
    row = rows.loc[(rows.miss.abs() / rows.energy_err).idxmax()]
    return Reading(f"{name} minus exact at its worst size, L={row['size']:.0f}", ZERO, row.miss, row.energy_err)


def _error_ratio(ours: pd.DataFrame, theirs: pd.DataFrame) -> tuple[float, float]:
    """At equal numbers of samples, as a geometric mean over the rows. An error taken from n runs is itself uncertain
    by 1/√(2n − 2)."""
    first, second = (np.log(rows.energy_err * np.sqrt(rows.runs * rows.sweeps)).mean() for rows in (ours, theirs))
    ratio = np.exp(first - second)
    return ratio, ratio * np.sqrt((1 / (2 * pd.concat([ours, theirs]).runs - 2)).sum()) / len(ours)


def _robustness(panels: Tables, full: bool) -> Iterator[Claim]:
    boxes = panels["fig2d"]
    means = boxes.groupby("method", sort=False).mean().rename(columns={"error_of_mean": "energy_err"})
    means["miss"] = means.energy - boxes.attrs["exact"]

    def miss(method: str) -> Reading:
        return Reading(f"{method} minus exact", ZERO, means.miss[method], means.energy_err[method])

    yield Claim("With the exact Ω and no pool, MacroMC is exact", _SECTION, "fig2d", [miss("Macro-e")], full)
    yield Claim(
        "With an estimated Ω, MacroMC's energy is slightly too high",
        _SECTION,
        "fig2d",
        [Kind("Macro minus exact", Within(low=0), means.miss["Macro"], means.energy_err["Macro"])],
        full,
        "By appendix B there is no bias. Each pool misses by its own error, with either sign.",
        unstated="by how much",
    )
    noises = [miss(method) for method in means.index if method.startswith("noise")]
    yield Claim("Noise in ln Ω does not affect the energy", _SECTION, "fig2d", noises, full)
    largest = panels["fig2c"][panels["fig2c"]["size"] == boxes.attrs["size"]].set_index("method")
    noisy = means.loc[["noise1"]].assign(runs=largest.runs["macromc"], sweeps=largest.sweeps["macromc"])
    for method, statement, words, scale in (
        ("metropolis", "With noise1, MacroMC is far better than Metropolis", "far better", MUCH_LESS),
        ("wolff", "With noise1, MacroMC is comparable to Wolff", "comparable", HARDLY_MORE),
    ):
        ratio = _error_ratio(noisy, largest.loc[[method]])
        readings = scale.read(words, "the ratio of true errors", *ratio)
        yield Claim(statement, _SECTION, "fig2d", readings, full)
