"""What the paper says of figure 2, beside our measurement."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from support.verdicts import HARDLY_MORE, MUCH_LESS, ZERO, Check, Claim, Kind, Reading, Tables, Value, Within

_ISING_SIZE = 128
_SECTION = "II B"


def claims(panels: Tables) -> Iterator[Claim | Check]:
    full = panels["fig2a"].attrs["size"] == _ISING_SIZE
    for group in (_first_step, _exponents, _accuracy, _robustness):
        yield from group(panels, full)


def _first_step(panels: Tables, full: bool) -> Iterator[Claim]:
    fit, step, limit = panels["fig2a"].attrs, panels["fig2a"].iloc[1], Within(high=0.4)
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
        "It falls faster than that of Metropolis or Wolff",
        _SECTION,
        "fig2a",
        [Kind("A(1) in the safe window minus the lower of theirs", Within(high=0), lead, fit["wide_first_lag_err"])],
        full,
        f"That is the redraw. The walkers that made the pool have τ = {fit['pmc_tau']:,.0f} sweeps.",
    )
    pools = panels["fig2c"].query("method == 'macromc'")
    fall = pools.acceptance.iloc[0] / pools.acceptance.iloc[-1]
    yield Claim(
        "Its acceptance does not fall with the size",
        _SECTION,
        "fig2a",
        HARDLY_MORE.read("does not decrease", "the smallest size's over the largest's", fall),
        full,
        "The window narrows with the size, as σ does.",
    )


def _exponents(panels: Tables, full: bool) -> Iterator[Claim]:
    exponents = panels["fig2b"].attrs["exponents"]
    integrated = exponents["metropolis_integrated"]
    tail = "The paper's fit over t ≤ 1000 misses the slow tail at L=128. The integrated time has the exponent"
    for method, name, printed, kind, bounds, note in (
        (
            "metropolis",
            "Metropolis",
            "1.96",
            "τ grows faster than L",
            Within(low=1),
            f"{tail} {integrated[0]:.2f} ± {integrated[1]:.2f}.",
        ),
        ("wolff", "Wolff", "0.49", "τ grows, more slowly than L", Within(0, 1), "Time counts clusters."),
        (
            "macromc",
            "MacroMC",
            "0.02",
            "τ hardly grows",
            Within(-0.1, 0.1),
            f"The walkers that made the pools have the exponent {exponents['pmc'][0]:.2f}.",
        ),
    ):
        readings = [Reading("the exponent", Value(printed), *exponents[method]), Kind(kind, bounds, *exponents[method])]
        yield Claim(f"τ of {name} grows as L^{printed}", _SECTION, "fig2b", readings, full, note)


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
    quantity = "its true error over {}'s, as a mean over the sizes"
    claimed = _error_ratio(
        pools.assign(energy_err=pools.run_spread), metropolis.assign(energy_err=metropolis.run_spread)
    )
    yield Claim(
        "MacroMC's errors are much smaller than those of Metropolis",
        _SECTION,
        "fig2c",
        MUCH_LESS.read("much smaller", quantity.format("Metropolis"), *_error_ratio(pools, metropolis)),
        full,
        f"By the paper's kind of error bar, which leaves out the pool's error, the ratio is {claimed[0]:.2f}.",
    )
    yield Claim(
        "MacroMC is significantly better than Wolff",
        _SECTION,
        "fig2c",
        MUCH_LESS.read("significantly better", quantity.format("Wolff"), *_error_ratio(pools, wolff)),
        full,
        "Both have 10⁷ samples. The figure efficiency compares them at equal CPU time.",
    )


def _furthest(name: str, rows: pd.DataFrame) -> Reading:
    row = rows.loc[(rows.miss.abs() / rows.energy_err).idxmax()]
    return Reading(f"{name} minus exact at its worst size, L={row['size']:.0f}", ZERO, row.miss, row.energy_err)


def _error_ratio(ours: pd.DataFrame, theirs: pd.DataFrame) -> tuple[float, float]:
    """The geometric mean over the rows. An error taken from n runs is itself uncertain by 1/√(2n − 2)."""
    ratio = np.exp(np.log(ours.energy_err).mean() - np.log(theirs.energy_err).mean())
    return ratio, ratio * np.sqrt((1 / (2 * pd.concat([ours, theirs]).runs - 2)).sum()) / len(ours)


def _robustness(panels: Tables, full: bool) -> Iterator[Claim]:
    boxes = panels["fig2d"]
    means = boxes.groupby("method", sort=False).mean().rename(columns={"error_of_mean": "energy_err"})
    means["miss"] = means.energy - boxes.attrs["exact"]

    def miss(method: str) -> Reading:
        return Reading(f"{method} minus exact", ZERO, means.miss[method], means.energy_err[method])

    yield Claim("With the exact Ω and no pool, it gives the exact energy", _SECTION, "fig2d", [miss("Macro-e")], full)
    yield Claim(
        "With an estimated Ω its energy is slightly too high",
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
    noisy = means.loc[["noise1"]].assign(runs=largest.runs["macromc"])
    for method, statement, words, scale in (
        ("metropolis", "Even with noise1 it is far better than Metropolis", "far better", MUCH_LESS),
        ("wolff", "With noise1 it is comparable to Wolff", "comparable", HARDLY_MORE),
    ):
        ratio = _error_ratio(noisy, largest.loc[[method]])
        readings = scale.read(words, f"its true error over {method.title()}'s", *ratio)
        yield Claim(statement, _SECTION, "fig2d", readings, full)
    base = panels["fig6a"].attrs
    quantity = f"the largest error of our sampled base, L={base['base']}"
    yield Claim(
        "Sampling easily gives ln Ω to within 0.1",
        _SECTION,
        "fig2d",
        [Reading(quantity, Within(high=0.1), base["largest_sampled_error"])],
        unstated="the size or the effort",
    )
