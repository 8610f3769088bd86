"""What the paper says of figure 9, beside our measurement."""

from collections.abc import Iterator

import numpy as np

from support.verdicts import CLOSE, Check, Claim, Reading, Tables, Within, about

_SECTION = "App. C"


def claims(panels: Tables) -> Iterator[Claim | Check]:
    full = panels["fig9a"].attrs["size"] == 128
    slopes = []
    for added, histograms in ("ab", "de", "gh"):
        visits = panels[f"fig9{histograms}"].pivot(index="energy", columns="table", values="relative_visits")
        both = panels[f"fig9{added}"].join(visits, on="energy").query("noisy > 0 and clean > 0")
        slopes.append(np.polyfit(both.noise, np.log(both.clean / both.noisy), 1)[0])
    quantity = "the fall of ln visits for each unit of noise, for the worst noise"
    readings = about(1).read("adopts", quantity, max(slopes, key=lambda slope: abs(slope - 1)))
    yield Claim("The pool's histogram takes on the noise", _SECTION, "fig9", readings, full)
    tables = [panels[f"fig9{letter}"] for letter in "cfi"]
    apart = 1 - min(table.attrs["overlap"] for table in tables)
    readings = CLOSE.read("comparable", "the area that they do not share, for the worst noise", apart)
    yield Claim("Under each noise, MacroMC's histogram matches Wolff's", _SECTION, "fig9", readings, full)
    bulk = [table[table.wolff > 0.01 * table.wolff.max()] for table in tables]
    scores = np.concatenate([(table.macromc - table.wolff) / table.difference_err for table in bulk])
    reading = Reading("MacroMC's histograms minus Wolff's, rms in errors", Within(high=2), np.sqrt(np.mean(scores**2)))
    yield Check("fig9", reading, full, "Neighbouring bins err together, so it scatters widely about 1.")
    clean = panels["fig9b"].query("table == 'clean'").relative_visits
    reading = Reading(
        "most over fewest visits in the Ising pool without noise", Within(high=3), clean.max() / clean.min()
    )
    yield Check("fig9b", reading, full, "The paper's is “nearly flat”. Ours follows from the correction's tolerance.")
