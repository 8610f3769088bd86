"""What the paper says of figure 7, beside our measurement."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from support.verdicts import CLOSE, MUCH_MORE, ZERO, Claim, Kind, Reading, Tables, Within, about

_BASE, _SIZES = 16, [64, 32]
_SECTION = "III"
_LEAST_FLAT = 6  # the segment from E/N = −0.8 to −0.6


def claims(panels: Tables) -> Iterator[Claim]:
    tables = {f"L={table.attrs['size']}": table for table in (panels["fig7b"], panels["fig7a"])}
    full = [(table.attrs["base"], table.attrs["size"]) for table in tables.values()] == [(_BASE, L) for L in _SIZES]
    missed = [
        Reading(f"unvisited levels of {len(table):,} at {size}", ZERO, (table.share_before == 0).sum())
        for size, table in tables.items()
    ]
    share = max((table.share_before == 0).mean() for table in tables.values())
    missed.append(Kind("read loosely, as “almost”, their share", CLOSE.loosely, share))
    note = "We added the loose reading after seeing the counts."
    yield Claim("Under a mapped table, walkers reach every energy", _SECTION, "fig7", missed, full, note)
    spans = {size: _spans(table, "share_before").get(_LEAST_FLAT, np.nan) for size, table in tables.items()}
    nearer, further = sorted(spans, key=lambda size: abs(np.log(spans[size] / 4)))
    yield Claim(
        "From E/N = −0.8 to −0.6 the visits vary about fourfold",
        _SECTION,
        "fig7",
        about(4).read("about four", f"most over fewest at {nearer}", spans[nearer]),
        full,
        f"The paper does not say at which size. At {further} it is {spans[further]:.3g}.",
    )
    readings = []
    for size, table in tables.items():
        higher = _spans(table, "share_before").loc[_LEAST_FLAT:]
        quantity = f"most over fewest in the worst higher segment, over the same in this one, at {size}"
        readings.append(Reading(quantity, Within(high=1), higher.iloc[1:].max() / higher.get(_LEAST_FLAT, np.nan)))
    yield Claim("Above that range the visits are flatter", _SECTION, "fig7", readings, full)
    gains = [_unevenness(table, "share_before") / _unevenness(table, "share_after") for table in tables.values()]
    left = max(_spans(table, "share_after").median() for table in tables.values())
    quantity = "“much more uniform across the entire range”: the least gain of a segment in its rms deviation from flat"
    readings = [
        Reading(quantity, MUCH_MORE.strictly, min(gain.min() for gain in gains)),
        Kind("the median gain, at the worse size", MUCH_MORE.loosely, min(gain.median() for gain in gains)),
        Reading("as we first read it, most over fewest visits in the median segment", Within(high=1.5), left),
    ]
    yield Claim("One correction makes the visits much more uniform", _SECTION, "fig7", readings, full)


def _spans(table: pd.DataFrame, column: str) -> pd.Series:
    return table.groupby("segment")[column].max() / table.groupby("segment")[column].min()


def _unevenness(table: pd.DataFrame, column: str) -> pd.Series:
    return table.groupby("segment")[column].std() / table.groupby("segment")[column].mean()
