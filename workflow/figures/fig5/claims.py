"""What the paper says of figure 5, beside our measurement."""

from collections.abc import Iterator

import numpy as np

from support.verdicts import Claim, Tables, Value, Within


def claims(panels: Tables) -> Iterator[Claim]:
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
    yield Claim("constant in max ln Ω", "fig5b", Value("-2.88"), fit["intercept"], testable=largest >= 32, note=note)
