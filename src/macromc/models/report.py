"""What `describe` prints of a material."""

import itertools
import math
from dataclasses import replace

import numpy as np

from macromc.models.cells import SAME_DISTANCE
from macromc.models.hamiltonian import Hamiltonian
from macromc.models.lattice_model import Choices
from macromc.models.magnet import Magnet, dmi_vector
from macromc.models.spins import SPATIAL
from macromc.models.symmetry import axis_name
from macromc.models.unit_vectors import UnitVectorModel

_SIDES, _MOST_WORK = (48, 24, 12, 6, 4, 2), 4e5  # waves are sought on the largest of these lattices that is quick
_SAME_COUPLING = 0.05  # of a bond's own J, or a tenth as much of the strongest
_SHAPES = ("separate clusters", "a chain", "a layer", "a crystal in three dimensions")


def report(hamiltonian: Hamiltonian) -> str:
    magnet = hamiltonian.magnet
    assert magnet
    units = f"Energies in {magnet.unit}, temperatures in K, fields in T, moments in μ_B" if magnet.unit else "k_B = 1"
    parts = {
        "Convention": [
            "H = −Σ S·J·S′ − Σ D·(S × S′) − Σ S·A·S − Σ μ B·e, with each bond once and S = length × e",
            "Spins are classical, and J > 0 is ferromagnetic",
            units,
            *(f"As read: {note}" for note in magnet.notes),
            *(f"Warning: {doubt}" for doubt in magnet.doubts),
        ],
        "Vectors of the cell": _aligned([[f"{part:.6g}" for part in row] for row in magnet.cell.vectors]),
        "Sites": _aligned(_sites(magnet)),
        "Shells": _aligned(_shells(magnet)) if magnet.links else ["none"],
        "Field": [_listed(magnet.field)] if any(magnet.field) else [],
        **_expectations(magnet),
    }
    return "\n\n".join("\n  ".join([f"{title}:", *lines]) for title, lines in parts.items() if lines)


def _listed(numbers: object) -> str:
    return " ".join(f"{part + 0:.5g}" for part in np.ravel(numbers).tolist())  # type: ignore[call-overload]


def _aligned(rows: list[list[str]]) -> list[str]:
    """A column that has only its title is left out."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:]) or len(rows) == 1]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def _sites(magnet: Magnet) -> list[list[str]]:
    rows = [["site", "name", "position", "length", "moment", "occupancy", "A, along its axes"]]
    for number, (site, position) in enumerate(zip(magnet.sites, magnet.cell.sites, strict=True), 1):
        values, axes = np.linalg.eigh(np.reshape(site.anisotropy or [0] * 9, (3, 3)))
        terms = [
            f"{value:.5g} along {axis_name(axis)}"
            for value, axis in zip(values, axes.T, strict=True)
            if abs(value) > 1e-9 * np.abs(values).max()
        ]
        numbers = map(_listed, (np.round(position, 8), site.length, site.moment))
        rows.append(
            [str(number), site.name, *numbers, _listed(site.occupancy) * (site.occupancy < 1), ", ".join(terms)]
        )
    return rows


def _shells(magnet: Magnet) -> list[list[str]]:
    """Bonds of one length are told apart where their kinds of site or their couplings differ."""
    names = [site.name or "site" for site in magnet.sites]
    kinds, strongest = list(dict.fromkeys(names)), np.abs(magnet.matrices).max()
    distances = [float(np.linalg.norm(magnet.cell.span(link))) for link in magnet.links]
    shells: list[tuple[float, list[str], list[np.ndarray]]] = []
    for number in np.argsort(distances, kind="stable"):
        link, matrix, distance = magnet.links[number], magnet.matrices[number], distances[number]
        pair, symmetric = sorted((names[link.own], names[link.other]), key=kinds.index), (matrix + matrix.T) / 2
        values = np.array([np.trace(matrix) / 3, np.linalg.norm(dmi_vector(matrix)), *np.linalg.eigvalsh(symmetric)])
        tolerance = _SAME_COUPLING * max(np.abs(values).max(), strongest / 10)
        for near, between, found in shells:
            if (
                between == pair
                and distance <= near * (1 + SAME_DISTANCE)
                and np.abs(found[0] - values).max() <= tolerance
            ):
                found.append(values)
                break
        else:
            shells.append((distance, pair, [values]))
    rows = [["between", "distance", "neighbours", "J", "|D|", "eigenvalues of J"]]
    for distance, (one, other), found in shells:
        exchange, dmi, *eigenvalues = np.mean(found, axis=0)
        counts = dict.fromkeys(f"{len(found) * (1 + (one == other)) / names.count(name):.4g}" for name in (one, other))
        further = _listed(dmi) if dmi else "", _listed(eigenvalues) if np.ptp(eigenvalues) else ""
        rows.append(
            [
                f"{one}–{other}" * (kinds != ["site"]),
                _listed(distance),
                " and ".join(counts),
                _listed(exchange),
                *further,
            ]
        )
    return rows


def _on_lattice(magnet: Magnet, **changes: object) -> UnitVectorModel:
    """Without vacancies and field."""
    sites = tuple(site._replace(occupancy=1.0, **changes) for site in magnet.sites)  # type: ignore[arg-type]
    hamiltonian = Hamiltonian("heisenberg", SPATIAL, cell=magnet.cell, magnet=replace(magnet, sites=sites))
    work, dimension = len(magnet.links) + len(sites) ** 3 / 4 + 10, sum(hamiltonian.growing_axes)
    side = next((side for side in _SIDES if side**dimension * work <= _MOST_WORK), _SIDES[-1])
    return UnitVectorModel(hamiltonian, Choices((), (True,) * magnet.cell.dimension).sized(hamiltonian, side))


def _expectations(magnet: Magnet) -> dict[str, list[str]]:
    if not magnet.links:
        return {}
    model, unit = _on_lattice(magnet), " K" if magnet.unit else ""
    dimension, order = model.lattice.dimension_of_parts(), model.remarks.get("order", "")
    if model.order.patterns is None:
        order = ", ".join(filter(None, ["ferromagnetic", order]))
    elif len(model.order.patterns) == 1:
        moments = np.array([site.moment * site.occupancy for site in magnet.sites])[model.lattice.basis]
        net = abs(model.order.patterns[0] @ moments) / moments.sum()
        order = (
            f"ferrimagnetic, with {net:.3g} of the full moment: " if net > 0.005 else "antiferromagnetic: "
        ) + order
    else:
        staggered = np.allclose(2 * model.favoured.waves, np.rint(2 * model.favoured.waves))
        order = f"{'antiferromagnetic, in several equal ways' if staggered else 'modulated, as in a spiral'}: {order}"
    # Vacancies weaken the mean field of each neighbour by its occupancy.
    shares = [math.sqrt(magnet.sites[own].occupancy * magnet.sites[other].occupancy) for own, other, _ in magnet.links]
    diluted = replace(magnet, matrices=magnet.matrices * np.reshape(shares, (-1, 1, 1)))
    binding = _on_lattice(diluted, anisotropy=()).favoured.binding
    mean_field = [f"{binding / 3:.5g}{unit}, from the bonds alone; the true one is lower"]
    if dimension < 2:
        mean_field.append("But a chain or a cluster cannot order at any T > 0")
    elif dimension == 2 and model.symmetry.isotropic:
        mean_field.append("But isotropic spins in a layer have no magnetic order at any T > 0 (Mermin and Wagner)")
    return {
        "Symmetry": [f"The bonds make {_SHAPES[dimension]}", _of_spins(model)],
        "Expected order": [order, f"The best wave that fits {max(model.shape)} cells; wave vectors are in 2π per cell"],
        "Mean-field T_c": mean_field,
    }


def _of_spins(model: UnitVectorModel) -> str:
    symmetry = model.symmetry
    if symmetry.isotropic:
        return "The spins are isotropic"
    if planes := [axes for axes in symmetry.mirrors if len(axes) == 2]:
        return f"The spins can all be turned about {axis_name(symmetry.frame[3 - sum(planes[0])])}"
    mirrored = [axis_name(symmetry.frame[axis]) for axis in itertools.chain(*symmetry.mirrors)]
    return "The spins are anisotropic, with " + (
        f"mirrors normal to {' and '.join(mirrored)}" if mirrored else "no mirror"
    )
