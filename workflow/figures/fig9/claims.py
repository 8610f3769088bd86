"""What the paper says of figure 9, beside our measurement."""

from collections.abc import Iterator

from support.verdicts import Claim, Tables, Within


def claims(panels: Tables) -> Iterator[Claim]:
    full = panels["fig9a"].attrs["size"] == 128
    for number, letter in enumerate("cfi", 1):
        overlap = panels[f"fig9{letter}"].attrs["overlap"]
        note = "the area that the two histograms share; “comparable” is read as above 0.9"
        yield Claim(
            f"MacroMC with noise{number} matches Wolff",
            f"fig9{letter}",
            Within(low=0.9),
            overlap,
            testable=full,
            note=note,
        )
