"""What the paper says of figure 7, beside our measurement."""

from collections.abc import Iterator

from support.verdicts import ZERO, Claim, Tables, Value, Within

_BASE = 16


def claims(panels: Tables) -> Iterator[Claim]:
    for name, size in (("fig7a", 32), ("fig7b", 64)):
        table = panels[name]
        full = (table.attrs["size"], table.attrs["base"]) == (size, _BASE)
        grouped = table.groupby("segment")[["share_before", "share_after"]]
        unevenness = grouped.max() / grouped.min()
        missed = int((table.share_before == 0).sum())
        yield Claim(
            f"levels never visited under the mapped table, L={size}",
            name,
            ZERO,
            missed,
            testable=full,
            note=f"of {len(table)}",
        )
        worst = -2 + 0.2 * unevenness.share_before[1:].idxmax()
        note = f"the worst above the lowest segment, from E/N = {worst:.1f}; the paper does not say for which L"
        yield Claim(
            f"most over fewest visits in a segment, L={size}",
            name,
            Value("4"),
            unevenness.share_before.iloc[1:].max(),
            testable=full,
            note=note,
        )
        note = "the median over segments; “much more uniform” is read as below 1.5"
        yield Claim(
            f"the same after one correction, L={size}",
            name,
            Within(high=1.5),
            unevenness.share_after.median(),
            testable=full,
            note=note,
        )
