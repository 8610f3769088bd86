"""What the paper says of figure 4, beside our measurement."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from support.verdicts import CLOSE, ZERO, Check, Claim, Kind, Reading, Tables, Value, Within

_SECTION = "II C"
_PAPER = Value("0.4465", 0.0003)


def claims(panels: Tables) -> Iterator[Claim | Check]:
    table = panels["fig4b"]
    full, line = table["size"].max() >= 128, table.attrs["fits"]["local"]
    roughness = max(_roughness(rows.helicity) for _, rows in panels["fig4a"].query("moves == 'local'").groupby("size"))
    yield Claim(
        "The helicity curves are smooth",
        _SECTION,
        "fig4a",
        CLOSE.read("smooth", "the scatter of neighbouring points over a curve's range", roughness),
        full,
        "All points of a curve share one pool, so that says nothing of their accuracy.",
    )
    local = table.query("moves == 'local'")
    fall = local.temperature.iloc[-1] - local.temperature.iloc[0]
    error = np.hypot(local.temperature_err.iloc[-1], local.temperature_err.iloc[0])
    quantity = f"L={local['size'].iloc[-1]:.0f} minus L={local['size'].iloc[0]:.0f}"
    reading = Kind(quantity, Within(high=0), fall, error)
    yield Claim("The crossing temperature falls with the size", _SECTION, "fig4b", [reading], full)
    readings = [Reading(f"up to L={local['size'].max():.0f}", _PAPER, line["limit"], line["error"])]
    if table.attrs["left_out"]:
        every = table.attrs["with_flagged"]
        readings.append(Reading("with the flagged pools of larger sizes", _PAPER, every["limit"], every["error"]))
    note = f"With the paper's moves and counts. Its kind of error bar would be {line['redraw_error']:.5f}."
    yield Claim("A line in 1/L gives T_BKT = 0.4465(3)", _SECTION, "fig4b", readings, full, note)
    higher = [
        Kind(f"against {source}", Within(low=value), line["limit"], line["error"])
        for source, value in (("tensor networks", 0.4459), ("relaxation Monte Carlo, as the paper cites it", 0.4462))
    ]
    note = "A line in 1/L ends too high, since the true drift is logarithmic."
    yield Claim("That T_BKT is slightly higher than earlier values", _SECTION, "fig4b", higher, full, note)
    yield from _checks(table, full)


def _roughness(curve: pd.Series) -> float:
    """Fourth differences of independent noise have 70 times its variance."""
    return np.sqrt(np.mean(np.diff(curve, 4) ** 2) / 70) / np.ptp(curve)


def _checks(table: pd.DataFrame, full: bool) -> Iterator[Check]:
    pairs = table.query("moves == 'local'").merge(table.query("moves == 'cluster'"), on="size")
    gaps = (pairs.temperature_x - pairs.temperature_y).to_numpy()
    errors = np.hypot(pairs.temperature_err_x, pairs.temperature_err_y).to_numpy()
    worst = np.argmax(np.abs(gaps) / errors)
    quantity = f"crossing by local moves minus that by over-relaxation, at its worst size, L={pairs['size'][worst]:.0f}"
    yield Check("fig4b", Reading(quantity, ZERO, gaps[worst], errors[worst]), full)
    line, fit = table.attrs["fits"]["cluster"], table.attrs["weber_minnhagen"]
    reading = Reading("T_BKT by a line in 1/L, with over-relaxation", _PAPER, line["limit"], line["error"])
    yield Check("fig4b", reading, full, "Against the paper's value.")
    reading = Reading("T_BKT by the Weber-Minnhagen form", Value("0.4459"), fit["temperature"], fit["error"])
    note = f"Against tensor networks (Song and Zhang 2022); χ² = {fit['chi_squared']:.1f} for {fit['sizes']} sizes."
    yield Check("fig4b", reading, full, note)
