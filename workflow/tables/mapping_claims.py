"""The paper's claims about the mapping and its correction, each with our measurement."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tables.verdicts import Claim, Value, Within

Panels = dict[str, pd.DataFrame]
_BASE = 16


def claims(panels: Panels) -> Iterator[Claim]:
    for group in (_shape, _doubling, _correction):
        yield from group(panels)


def _shape(panels: Panels) -> Iterator[Claim]:
    curves = dict(list(panels["fig5a"].groupby("size")))
    if 16 in curves and 32 in curves:
        gap = np.interp(curves[16].energy, curves[32].energy, curves[32].scaled_ln_dos) - curves[16].scaled_ln_dos
        yield Claim(
            "largest gap between the scaled curves of L=16 and 32",
            "fig5a",
            Within(high=0.02),
            gap.abs().max(),
            note="“almost aligning” is read as below 0.02",
        )
    fit, largest = panels["fig5b"].attrs, panels["fig5b"]["size"].max()
    yield Claim("coefficient of L² in max ln Ω", "fig5b", Value("0.69"), fit["slope"], testable=largest >= 32)
    others = ", ".join(f"{value:.2f} up to L={size}" for size, value in fit["intercept_by_range"].items())
    note = f"it stands in for a term −ln L, so it depends on the sizes, which the paper does not give: {others}"
    yield Claim("constant in max ln Ω", "fig5b", Value("-2.88"), fit["intercept"], 0, largest >= 32, note)


def _doubling(panels: Panels) -> Iterator[Claim]:
    fit = panels["fig6a"].attrs
    full = fit["base"] == _BASE
    note = "“matches well” is read as below 1 %"
    yield Claim(
        "largest relative error of 16 → 32 for E in [−500, 0]",
        "fig6a",
        Within(high=0.01),
        fit["largest_upper_error"],
        0,
        full,
        note,
    )
    yield Claim(
        "mapped minus exact ln Ω at the lowest energies",
        "fig6a",
        Within(high=0),
        fit["lowest_segment_offset"],
        0,
        full,
        "mean over E/N < −1.8",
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
        0,
        full,
        note,
    )
    gain = float(np.median(upper.relative_error / upper.shifted_error))
    yield Claim(
        "factor gained by shifting each segment",
        "fig6c",
        Within(3, 30),
        gain,
        0,
        full,
        "the median; “an order of magnitude” is read as 3 to 30",
    )
    largest = panels["fig6d"][panels["fig6d"].base == panels["fig6d"].base.max()]
    growth = largest.shifted_error.iloc[-1] / largest.shifted_error.iloc[0]
    note = f"base L={largest.base.iloc[0]:.0f}, furthest target over nearest; “not significantly” is read as below 1.5"
    yield Claim(
        "growth of the error with the target, for a base of L ≥ 100",
        "fig6d",
        Within(high=1.5),
        growth,
        0,
        largest.base.iloc[0] >= 100 and len(largest) > 1,
        note,
    )


def _correction(panels: Panels) -> Iterator[Claim]:
    for name, size in (("fig7a", 32), ("fig7b", 64)):
        table = panels[name]
        full = (table.attrs["size"], table.attrs["base"]) == (size, _BASE)
        grouped = table.groupby("segment")[["share_before", "share_after"]]
        unevenness = grouped.max() / grouped.min()
        missed = int((table.share_before == 0).sum())
        yield Claim(
            f"levels never visited under the mapped table, L={size}",
            name,
            Within(0, 0),
            missed,
            0,
            full,
            f"of {len(table)}",
        )
        worst = -2 + 0.2 * unevenness.share_before[1:].idxmax()
        note = f"the worst above the lowest segment, from E/N = {worst:.1f}; the paper does not say for which L"
        yield Claim(
            f"most over fewest visits in a segment, L={size}",
            name,
            Value("4"),
            unevenness.share_before.iloc[1:].max(),
            0,
            full,
            note,
        )
        note = "the median over segments; “much more uniform” is read as below 1.5"
        yield Claim(
            f"the same after one correction, L={size}",
            name,
            Within(high=1.5),
            unevenness.share_after.median(),
            0,
            full,
            note,
        )
