"""What the paper says of figure 4, beside our measurement."""

from collections.abc import Iterator

from support.verdicts import Claim, Tables, Value, Within


def claims(panels: Tables) -> Iterator[Claim]:
    table = panels["fig4b"]
    full, paper = table["size"].max() >= 128, Value("0.4465", 0.0003)
    for moves, name in (("local", "the paper's moves and counts"), ("cluster", "with over-relaxation")):
        fit = table.attrs["fits"][moves]
        flags = f"; pools flagged {', '.join(fit['flags'])}" if fit["flags"] else ""
        note = f"the redraw spread alone gives an error of {fit['redraw_error']:.1g}{flags}"
        yield Claim(f"T_BKT by 1/L extrapolation, {name}", "fig4b", paper, fit["limit"], fit["error"], full, note)
    fit = table.attrs["weber_minnhagen"]
    note = f"with over-relaxation; χ² = {fit['chi_squared']:.1f} for {fit['sizes']} sizes; tensor networks give 0.4459"
    yield Claim("T_BKT by the Weber-Minnhagen form", "fig4b", paper, fit["temperature"], fit["error"], full, note)
    fit = table.attrs["fits"]["local"]
    note = "what the paper's moves and counts support; its 0.0003 is read as below 0.00045"
    if fit["flags"]:
        note += "; it rests on flagged pools"
    yield Claim("error of T_BKT", "fig4b", Within(high=0.00045), fit["error"], testable=full, note=note)
