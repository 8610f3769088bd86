"""What the paper says of figure 8, beside our measurement."""

from collections.abc import Iterator

from support.verdicts import ZERO, Claim, Reading, Tables


def claims(panels: Tables) -> Iterator[Claim]:
    toy = panels["fig8a"].iloc[0]
    for statement, miss, error in (
        ("Under a wrong Ω′, PMC visits a macrostate as Ω/Ω′", toy.pmc_sampled - toy.pmc_expected, toy.pmc_sampled_err),
        ("MacroMC with that Ω′ is still exact", toy.macromc_sampled - toy.boltzmann, toy.macromc_sampled_err),
    ):
        yield Claim(statement, "App. B", "fig8", [Reading("sampled minus expected probability", ZERO, miss, error)])
