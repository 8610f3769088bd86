"""What the paper says of figure 6, beside our measurement."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from support.verdicts import CLOSE, HARDLY_MORE, Check, Claim, Kind, Reading, Tables, Within, about

_BASE = 16
_SECTION = "III"
_BELOW_ONE, _ABOVE_ONE = Within(high=1), Within(low=1)


def claims(panels: Tables) -> Iterator[Claim | Check]:
    for group in (_one_doubling, _doublings, _further_targets):
        yield from group(panels)


def _steps(values: pd.Series) -> pd.Series:
    """Each value over the one before."""
    return (values / values.shift()).dropna()


def _one_doubling(panels: Tables) -> Iterator[Claim | Check]:
    fit = panels["fig6a"].attrs
    full, degree = fit["base"] == _BASE, fit["degree"]
    gain = f"the mean error with degree {degree} over that with {2 * degree}"
    yield Claim(
        "A polynomial of higher degree than 10 does not help",
        _SECTION,
        "fig6a",
        HARDLY_MORE.read("does not sufficiently improve", gain, fit["gain_from_degree"]),
        full,
    )
    yield Claim(
        "L=16 maps well to L=32 for E from −500 to 0",
        _SECTION,
        "fig6a",
        CLOSE.read("matches well", "the largest relative error", fit["largest_upper_error"]),
        full,
    )
    reading = Kind("mapped minus exact ln Ω, as a mean over E/N < −1.8", Within(high=0), fit["lowest_segment_offset"])
    yield Claim("At lower energies the mapped Ω is too low", _SECTION, "fig6a", [reading], full)
    quantity = f"largest error of the sampled ln Ω at L={fit['base']}"
    reading = Reading(quantity, Within(high=0.1), fit["largest_sampled_error"])
    yield Check("fig6a", reading, note="The base of figure 6a. It follows from our tolerance.")


def _doublings(panels: Tables) -> Iterator[Claim]:
    errors, segments = panels["fig6b"], panels["fig6c"]
    full, upper = segments.base.min() >= _BASE, segments[segments.segment > 0]
    halves = errors.groupby([errors.energy < -1, "base"]).relative_error.median()
    rise = (halves.xs(True) / halves.xs(False)).min()
    reading = Kind("its median below E/N = −1 over that above, for the worst base", _ABOVE_ONE, rise)
    yield Claim("The relative error grows towards low energies", _SECTION, "fig6b", [reading], full)
    means, medians = pd.Series(errors.attrs["means"]), errors.groupby("base").relative_error.median()
    yield Claim(
        "The relative error falls as the base grows",
        _SECTION,
        "fig6b",
        [
            Reading("a base's mean error over the next smaller one's, at worst", _BELOW_ONE, _steps(means).max()),
            Kind("the same of medians", _BELOW_ONE, _steps(medians).max()),
        ],
        full,
        "The lowest few levels dominate the means. We added the medians after seeing that.",
    )
    lowest = segments[segments.segment == 0].set_index("base").shifted_error
    excess = (lowest / upper.groupby("base").shifted_error.max()).min()
    reading = Kind("its error over the next largest, for the worst base", _ABOVE_ONE, excess)
    yield Claim("Of ten shifted segments, the lowest is the worst", _SECTION, "fig6c", [reading], full)
    band = Within(1e-5, 1e-3)
    yield Claim(
        "The other segments have errors of 10⁻⁵ to 10⁻³",
        _SECTION,
        "fig6c",
        [
            Reading("the largest of them", band, upper.shifted_error.max()),
            Kind("their median", band, upper.shifted_error.median()),
        ],
        full,
    )
    gain = np.median(upper.relative_error / upper.shifted_error)
    readings = about(10).read("approximately ten times", "the median gain of a segment", gain)
    overall = segments.groupby("base").relative_error.mean() / segments.groupby("base").shifted_error.mean()
    readings.append(
        Reading("read as the gain of the whole range, for the best base", about(10).strictly, overall.max())
    )
    yield Claim("Shifting each segment lowers the error about ten times", _SECTION, "fig6c", readings, full)


def _further_targets(panels: Tables) -> Iterator[Claim]:
    table = panels["fig6d"]
    full = table.base.max() >= 100 and table.groupby("base").size().min() > 1
    steps = table.assign(step=table.shifted_error / table.groupby("base").shifted_error.shift())
    last = steps[steps.target == steps.target.max()]
    yield Claim(
        "The error grows with the target, and converges",
        _SECTION,
        "fig6d",
        [
            Kind("the least factor from one target to the next", _ABOVE_ONE, steps.step.min()),
            Kind("the last rise over the first, for the smallest base", _BELOW_ONE, _slowing(table)),
        ],
        full,
    )
    quantity = "a base's error at the furthest target over the next smaller one's, at worst"
    reading = Kind(quantity, _BELOW_ONE, _steps(last.shifted_error).max())
    first = steps.dropna().groupby("base").step.first()
    sooner = Kind("the same of the first rise", _BELOW_ONE, _steps(first - 1).max())
    yield Claim("A larger base converges sooner, and to a smaller error", _SECTION, "fig6d", [reading, sooner], full)
    errors = table[table.base == table.base.max()][["shifted_error", "above_lowest_segment"]]
    whole, upper = errors.iloc[-1] / errors.iloc[0]
    quantity = f"the furthest target's over the nearest's, from L={table.base.max():.0f}"
    readings = HARDLY_MORE.read("no longer increases significantly", quantity, whole)
    readings.append(Reading("without the lowest segment, which dominates", HARDLY_MORE.strictly, upper))
    yield Claim("From a base of L ≥ 100 the error hardly grows", _SECTION, "fig6d", readings, full)


def _slowing(table: pd.DataFrame) -> float:
    rises = table[table.base == table.base.min()].shifted_error.diff().dropna()
    return rises.iloc[-1] / rises.iloc[0] if len(rises) > 1 else np.nan
