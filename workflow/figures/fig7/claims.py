"""What the paper says of figure 7, beside our measurement."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from support.verdicts import MUCH_MORE, ZERO, Claim, Reading, Tables, about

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
    yield Claim("Under a mapped table, walkers reach every energy", _SECTION, "fig7", missed, full)
    visits = {size: table[table.segment == _LEAST_FLAT].share_before for size, table in tables.items()}
    yield Claim(
        "From E/N = −0.8 to −0.6 the visits vary about fourfold",
        _SECTION,
        "fig7",
        [
            Reading(f"“about four”, read strictly, at {size}", about(4).strictly, np.divide(own.max(), own.min()))
            for size, own in visits.items()
        ],
        full,
        unstated="the size",
    )
    gain = min(_unevenness(table, "share_before") / _unevenness(table, "share_after") for table in tables.values())
    quantity = "the rms deviation from flat, before over after, at the worse size"
    readings = MUCH_MORE.read("much more uniform", quantity, gain)
    yield Claim("One correction makes the visits much more uniform", _SECTION, "fig7", readings, full)


def _unevenness(table: pd.DataFrame, column: str) -> float:
    return (table[column] / table.groupby("segment")[column].transform("mean")).std()
