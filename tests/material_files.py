"""One magnet, written as each program would write it. Energies are in meV, for a bond that counts once."""

from dataclasses import dataclass

import numpy as np

MRY, JOULE = 13.605693, 1.602176634e-22
VECTORS = np.array([[4.0, 0, 0], [-2, 3.5, 0], [0.5, 0, 6]])


@dataclass(frozen=True)
class Sample:
    """`bonds` are (own, other, offset, J, D, symmetric anisotropy), and each site has K along `axis`."""

    places: np.ndarray
    moments: tuple
    bonds: list
    anisotropy: tuple
    axis: np.ndarray

    def both_ways(self):
        for own, other, offset, exchange, dmi, symmetric in self.bonds:
            yield own, other, np.array(offset), exchange, dmi, symmetric
            yield other, own, -np.array(offset), exchange, -dmi, symmetric

    def energy(self, spins, field=(0, 0, 0)):
        """Of `[x, y, z, site, component]`, straight from the definition."""
        total = (
            -((spins @ self.axis) ** 2 * self.anisotropy).sum() - 0.05788382 * ((spins @ field) * self.moments).sum()
        )
        for own, other, offset, exchange, dmi, symmetric in self.bonds:
            one, two = spins[..., own, :], np.roll(spins[..., other, :], -np.array(offset), (0, 1, 2))
            total -= exchange * (one * two).sum() + (np.cross(one, two) @ dmi).sum() + (one @ symmetric * two).sum()
        return total


def sample(seed, symmetric=True):
    """One of its bonds is as long as the lattices of the tests."""
    random = np.random.default_rng(seed)
    links = [(0, 1, (0, 0, 0)), (1, 0, (1, 0, -1)), (0, 0, (0, 1, 0)), (1, 1, (3, 0, 0)), (0, 1, (0, -2, 1))]
    matrices = (random.normal(size=(5, 3, 3)) * symmetric).round(2)
    bonds = [
        (*link, round(3 * random.normal(), 2), random.normal(size=3).round(2), matrix + matrix.T)
        for link, matrix in zip(links, matrices, strict=True)
    ]
    return Sample(np.array([[0, 0, 0], [0.25, 0.5, 0.5]]), (2.5, 0.75), bonds, (0.3, -0.2), np.array([0.6, 0, 0.8]))


def two_sublattices(folder, moments):
    """The file of a bcc crystal whose two sites oppose each other, without a unit."""
    sites = (f"[[sites]]\nposition = {[at] * 3}\nmoment = {own}\n" for at, own in zip((0, 0.5), moments, strict=True))
    path = folder / "two.toml"
    path.write_text(f"vectors = {np.eye(3).tolist()}\n{''.join(sites)}[[bonds]]\nshell = 1\nexchange = -1\n")
    return path


def _row(*parts):
    return " ".join(str(value) for part in parts for value in np.ravel(part).tolist())


def _written(folder, files):
    for name, lines in files.items():
        (folder / name).write_text("\n".join([*lines, ""]))
    return folder / next(iter(files))


def toml(magnet, folder):
    lines = ['energy_unit = "meV"', f"vectors = {VECTORS.tolist()}"]
    for number, (place, moment, strength) in enumerate(
        zip(magnet.places, magnet.moments, magnet.anisotropy, strict=True)
    ):
        lines += ["[[sites]]", f'name = "Mn{number + 1}"', f"position = {place.tolist()}", f"moment = {moment}"]
        lines += [f"anisotropy = {(strength * np.outer(magnet.axis, magnet.axis)).tolist()}"]
    for own, other, offset, exchange, dmi, symmetric in magnet.bonds:
        lines += ["[[bonds]]", f"from = {own + 1}", f'to = "Mn{other + 1}"', f"offset = {list(offset)}"]
        lines += [f"exchange = {(exchange * np.eye(3) + symmetric).tolist()}", f"dmi = {dmi.tolist()}"]
    return _written(folder, {"magnet.toml": lines})


def tb2j(magnet, folder):
    """Its second site is given a cell further on."""
    rule, shift = "=" * 90, np.array([[0, 0, 0], [1, 0, -1]])
    lines = [rule, "Information: ", " Input from non-collinear data.", "Merged from TB2J results in paths:", rule]
    lines += [
        "Cell (Angstrom):",
        *map(_row, VECTORS),
        "",
        rule,
        "Atoms:  ",
        "Atom_number x y z w_charge M(x) M(y) M(z)",
    ]
    places = (magnet.places + shift) @ VECTORS
    lines += ["O1 1 1 1 6 0 0 0.1", *(f"Mn{n + 1} {_row(places[n])} 5 0 0 {-magnet.moments[n]}" for n in range(2))]
    lines += ["Total 16 0 0 1", "-" * 90, "Single Ion Anisotropy (meV): ", "Atom number k1 k1dir"]
    lines += [f"Mn{n + 1} {magnet.anisotropy[n]} {tuple(magnet.axis.tolist())}" for n in range(2)]
    lines += [rule, "Exchange: ", "    i      j          R        J_iso(meV)          vector          distance(A)"]
    for own, other, offset, exchange, dmi, symmetric in magnet.both_ways():
        cell = tuple((offset - shift[other] + shift[own]).tolist())
        lines += ["-" * 88, f"   Mn{own + 1}   Mn{other + 1}   {cell} {exchange / 2}   ( 1.0, 0.0, 0.0)  1.0"]
        lines += [
            f"J_iso: {exchange / 2}",
            f"[Testing!] DMI: ({_row(dmi / 2)})",
            "[Testing!]J_ani:",
            str(symmetric / 2),
        ]
    return _written(folder, {"exchange.out": lines})


def vampire(magnet, folder):
    lengths = np.linalg.norm(VECTORS, axis=1)
    cell = ["# Unit cell size:", _row(lengths), *map(_row, VECTORS / lengths[:, None]), "# Atoms", "2 2"]
    cell += [*(_row(n, magnet.places[n], n) for n in range(2)), f"{2 * len(magnet.bonds)} tensorial"]
    for number, (own, other, offset, exchange, dmi, symmetric) in enumerate(magnet.both_ways()):
        matrix = exchange * np.eye(3) + symmetric + np.cross(np.eye(3)[:, None], np.eye(3)) @ dmi
        cell.append(_row(number, own, other, offset, matrix * JOULE))
    materials = ["material:num-materials = 2"]
    for number in range(2):
        entries = ["material-name=Mn", f"atomic-spin-moment = {magnet.moments[number]} !muB", "damping-constant=1"]
        entries += [f"uniaxial-anisotropy-constant={magnet.anisotropy[number] * JOULE}"]
        entries += [f"uniaxial-anisotropy-direction = {_row(magnet.axis).replace(' ', ' , ')}"]
        materials += [f"material[{number + 1}]:{entry}" for entry in entries]
    return _written(folder, {"cell.UCF": cell, "other.mat": materials})


def uppasd(magnet, folder, maptype=1, cartesian=True):
    """It has no symmetric anisotropy on a bond."""
    settings = ["simid test", f"CELL {_row(VECTORS[0])}", *map(_row, VECTORS[1:]), "Sym 0  no symmetry", "do_dip 0"]
    settings += ["posfile ./posfile", "momfile momfile", "exchange ./jfile", "dm ./dmfile", "anisotropy ./kfile"]
    settings += ["#bq ./bqfile", f"maptype {maptype}", f"posfiletype {'C' if cartesian else 'D'}"]
    axes, files = VECTORS if cartesian else np.eye(3), {"inpsd.dat": settings, "jfile": [], "dmfile": []}
    files["posfile"] = [_row(n + 1, n + 1, magnet.places[n] @ axes) for n in range(2)]
    files["momfile"] = [_row(n + 1, 1, magnet.moments[n], 0, 0, 1) for n in range(2)]
    files["kfile"] = [_row(n + 1, 1, -magnet.anisotropy[n] / MRY, 0, magnet.axis, 0) for n in range(2)]
    for own, other, offset, exchange, dmi, _ in magnet.both_ways():
        span = offset if maptype > 1 else (offset + magnet.places[other] - magnet.places[own]) @ axes
        files["jfile"].append(_row(own + 1, other + 1, span, exchange / 2 / MRY, "1.0"))
        files["dmfile"].append(_row(own + 1, other + 1, span, dmi / 2 / MRY))
    return _written(folder, files)
