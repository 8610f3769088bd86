"""What the paper says of figure 8, beside our measurement."""

from collections.abc import Iterator

from support.verdicts import ZERO, Claim, Tables


def claims(panels: Tables) -> Iterator[Claim]:
    toy = panels["fig8a"].iloc[0]
    miss, note = toy.macromc_sampled - toy.boltzmann, "three microstates under a wrong Ω"
    yield Claim("MacroMC minus Boltzmann probability", "fig8", ZERO, miss, toy.macromc_sampled_err, note=note)
