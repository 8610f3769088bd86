"""The numbered problems."""

from dataclasses import dataclass
from random import Random

from gauntlet import families

# Families take turns, so that any 20 problems in a row hold them all. Seven of the 20 are custom models.
ROTA = (
    *(families.ising, families.uniform_field, families.ea_bonds, families.potts, families.blume_capel),
    *(families.xy, families.ea_seed, families.random_field, families.ea_bonds, families.ising),
    *(families.j1_j2, families.potts, families.ffxy, families.clock, families.ea_bonds),
    *(families.ising, families.antiferro_potts, families.xy, families.ea_bonds, families.uniform_field),
)
COUNT = 300


@dataclass(frozen=True, eq=False)
class Problem:
    number: int  # also the seed of the run
    family: str
    case: families.Case

    def __str__(self):
        options = [f"{key}={self.case.options[key]}" for key in ("bin_width", "moves") if key in self.case.options]
        temperatures = ",".join(f"{temperature:g}" for temperature in self.case.temperatures)
        return " ".join([self.family, self.case.words, *options, f"T={temperatures}"])


def problem(number):
    family, random = ROTA[number % len(ROTA)], Random(number)
    while (case := family(random)) is None:
        pass
    return Problem(number, family.__name__, case)
