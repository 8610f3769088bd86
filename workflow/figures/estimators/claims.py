"""What the paper says of its estimators of the DOS, beside our measurement."""

import math
from collections.abc import Iterator

from support.verdicts import Claim, Kind, Reading, Tables, Within

_UNSTATED = "a size or a number of sweeps"


def claims(panels: Tables) -> Iterator[Claim]:
    table = panels["estimators_a"]
    runs = table.groupby(["method", "sweeps"]).agg(
        value=("fluctuation", "mean"), error=("fluctuation", "sem"), missed=("missed_levels", "max")
    )
    bounds, ratios = [], []
    for sweeps in sorted(set(table.sweeps), reverse=True):
        ratio, wang_landau = (runs.loc[method, sweeps] for method in ("ratio", "wang-landau"))
        after = f"after {sweeps:,.0f} sweeps" + (", with levels missed" if ratio.missed + wang_landau.missed else "")
        bounds.append(Reading(f"its fluctuation {after}", Within(high=0.1), ratio.value, ratio.error))
        quotient = wang_landau.value / ratio.value
        error = quotient * math.hypot(wang_landau.error / wang_landau.value, ratio.error / ratio.value)
        ratios.append(Kind(f"the ratio of fluctuations {after}", Within(high=1), quotient, error, ratio=True))
    statement = "The ratio method easily gives ln Ω with local fluctuations below 0.1"
    note = f"We take the Ising model at L={table.attrs['size']}, and the mean of {table.attrs['repeats']} estimates."
    yield Claim(statement, "II B", "estimators", bounds, note=note, unstated=_UNSTATED)
    note = "Ours follows the 1/t schedule. Our ratio method counts only 3/8 of its sweeps, which costs it 1.6 in error."
    yield Claim("Wang-Landau is more accurate still", "II B", "estimators", ratios, note=note, unstated=_UNSTATED)
