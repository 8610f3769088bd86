"""What the paper says of figure 6, beside our measurement."""

from collections.abc import Iterator

import numpy as np

from support.verdicts import Claim, Tables, Within

_BASE = 16


def claims(panels: Tables) -> Iterator[Claim]:
    fit = panels["fig6a"].attrs
    full = fit["base"] == _BASE
    note = "“matches well” is read as below 1 %"
    yield Claim(
        "largest relative error of 16 → 32 for E in [−500, 0]",
        "fig6a",
        Within(high=0.01),
        fit["largest_upper_error"],
        testable=full,
        note=note,
    )
    yield Claim(
        "mapped minus exact ln Ω at the lowest energies",
        "fig6a",
        Within(high=0),
        fit["lowest_segment_offset"],
        testable=full,
        note="mean over E/N < −1.8",
    )
    medians = panels["fig6b"].groupby("base").relative_error.median().to_numpy()
    means = np.array(list(panels["fig6b"].attrs["means"].values()))
    note = f"the largest such ratio; {max(means[1:] / means[:-1]):.2f} for the means, which the lowest levels dominate"
    name = "median error of a base over that of the next smaller"
    yield Claim(name, "fig6b", Within(high=1), max(medians[1:] / medians[:-1]), note=note)
    segments = panels["fig6c"]
    full, upper = segments.base.min() >= _BASE, segments[segments.segment > 0]
    note = f"over all bases they range from {upper.shifted_error.min():.1g} to {upper.shifted_error.max():.1g}"
    yield Claim(
        "median segment error above the lowest segment",
        "fig6c",
        Within(1e-5, 1e-3),
        upper.shifted_error.median(),
        testable=full,
        note=note,
    )
    gain = float(np.median(upper.relative_error / upper.shifted_error))
    yield Claim(
        "factor gained by shifting each segment",
        "fig6c",
        Within(3, 30),
        gain,
        testable=full,
        note="the median; “an order of magnitude” is read as 3 to 30",
    )
    largest = panels["fig6d"][panels["fig6d"].base == panels["fig6d"].base.max()]
    growth = largest.shifted_error.iloc[-1] / largest.shifted_error.iloc[0]
    note = f"base L={largest.base.iloc[0]:.0f}, furthest target over nearest; “not significantly” is read as below 1.5"
    yield Claim(
        "growth of the error with the target, for a base of L ≥ 100",
        "fig6d",
        Within(high=1.5),
        growth,
        testable=largest.base.iloc[0] >= 100 and len(largest) > 1,
        note=note,
    )
