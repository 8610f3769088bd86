"""All that is within reach for a built-in model whose spins have few states."""

import math

from gauntlet import correlations, enumeration, fluctuations, transfer
from gauntlet.results import columns

MOST_ENUMERATED = 600_000
_MOST_WITH_LARGEST_COLOUR = 2_000_000
_MOST_WITH_MAGNETISATION = 100_000_000  # frontier states times sites


def solve(magnet, temperatures):
    answer = transfer.solve(magnet.system, temperatures) | order(magnet, temperatures)
    if magnet.name == "ea":
        answer.pop("binder", None)  # that column is of the overlap, and this is of the magnetisation
    return answer | columns([correlation_results(magnet, temperature) for temperature in temperatures])


def correlation_results(magnet, temperature):
    def moments_of(components):
        return lambda patterns: fluctuations.moments(
            magnet.system, temperature, magnet.site_tables(patterns, components)
        )

    spin = magnet.spin
    if magnet.name == "potts":  # all colours but the first are alike
        spin = spin[:2] * [[1], [math.sqrt(magnet.q - 1)]]
    return correlations.results(magnet, temperature, moments_of(magnet.along_field), moments_of(spin))


def order(magnet, temperatures):
    """The order parameter, χ and Binder, or nothing if their distribution is out of reach."""
    if magnet.patterns is None:
        return {}
    system, name = magnet.system, magnet.order_name
    spontaneous, count = magnet.uniform and not magnet.in_field, enumeration.count(system)
    ferromagnet = spontaneous and magnet.couplings.min() >= 0
    if ferromagnet and system.q == 2 and system.cost * system.n_sites <= _MOST_WITH_MAGNETISATION:
        return transfer.ferromagnetic_order(system, temperatures, name)
    if spontaneous and magnet.name == "potts":
        return enumeration.solve(system, temperatures, name) if count <= _MOST_WITH_LARGEST_COLOUR else {}
    if count > MOST_ENUMERATED:
        return {}
    sums = magnet.site_tables(magnet.patterns, magnet.along_field if magnet.signed else magnet.spin)
    return enumeration.order(system, temperatures, name, sums, magnet.signed)
