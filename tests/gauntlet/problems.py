"""The numbered problems."""

from dataclasses import dataclass, replace
from random import Random

from gauntlet import bond_families, families, lattice_families, materials
from gauntlet.case import Case

# Families take turns, so that any 20 problems in a row hold them all. Seven of the 20 are custom models.
ROTA = (
    *(families.ising, families.uniform_field, families.ea_bonds, families.potts, families.blume_capel),
    *(families.xy, families.ea_seed, families.random_field, families.ea_bonds, families.ising),
    *(families.j1_j2, families.potts, families.ffxy, families.clock, families.ea_bonds),
    *(families.ising, families.antiferro_potts, families.xy, families.ea_bonds, families.uniform_field),
)
# Built-in models with every term, lattice and boundary, in turns of 15.
SECOND_ROTA = (
    *(lattice_families.ising_terms, bond_families.discrete_bonds, lattice_families.xy_terms),
    *(lattice_families.potts_terms, lattice_families.antiferromagnet, bond_families.heisenberg_bonds),
    *(lattice_families.blume_capel_terms, lattice_families.glass, bond_families.xy_bonds),
    *(lattice_families.clock_terms, lattice_families.stripes_or_triangles, lattice_families.heisenberg_terms),
    *(lattice_families.cell_file, bond_families.discrete_bonds, bond_families.vector_cluster),
)
# Anisotropy, many shells and lattices from bond files, in turns of 10. Each turn has the next kind of moves.
THIRD_ROTA = (
    *(lattice_families.anisotropic_chain, lattice_families.many_shells, bond_families.lattice_as_bonds),
    *(bond_families.anisotropic_bonds, lattice_families.anisotropic_strip, lattice_families.many_shells_of_vectors),
    *(lattice_families.anisotropic_chain, lattice_families.many_shells, bond_families.lattice_as_bonds),
    bond_families.anisotropic_bonds,
)
# Rings of real magnets, likewise in turns of 5.
FOURTH_ROTA = (
    *(materials.general_ring, materials.uniaxial_ring, materials.isotropic_bonds),
    *(materials.diluted_ring, materials.wrapped_ring),
)
MOVES = ("auto", "local", "cluster", "ordered")
SECOND_FROM, THIRD_FROM, FOURTH_FROM, COUNT = 300, 450, 570, 650  # beyond the count, the rotas come round again


@dataclass(frozen=True, eq=False)
class Problem:
    number: int  # also the seed of the run
    family: str
    case: Case

    def __str__(self):
        options = [f"{key}={self.case.options[key]}" for key in ("bin_width", "moves") if key in self.case.options]
        temperatures = ",".join(f"{temperature:g}" for temperature in self.case.temperatures)
        return " ".join([self.family, self.case.words, *options, f"T={temperatures}"])


def problem(number):
    place = number % COUNT
    rotas = {0: ROTA, SECOND_FROM: SECOND_ROTA, THIRD_FROM: THIRD_ROTA, FOURTH_FROM: FOURTH_ROTA}
    rota = rotas[first := max(start for start in rotas if start <= place)]
    moves = MOVES[(place - first) // len(rota) % len(MOVES)] if first >= THIRD_FROM else None
    family, random = rota[number % len(rota)], Random(number)
    while (case := family(random)) is None or (moves == "cluster" and not case.has_clusters):
        pass
    if moves:
        case = replace(case, options=case.options | {"moves": moves})
    return Problem(number, family.__name__, case)
